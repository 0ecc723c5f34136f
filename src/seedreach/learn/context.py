"""What all signals share, both while they are fitted and when they explain."""

from dataclasses import dataclass
from functools import cached_property

from scipy.sparse import csgraph

from seedreach.arrays import Array
from seedreach.graph.problem import Problem
from seedreach.learn.matrix import Matrix, as_csr, normalised_matrix


@dataclass(eq=False)
class Context:
    """The ``problem`` has only the seeds that vote."""

    problem: Problem
    n_threads: int

    @cached_property
    def rows(self) -> Array:
        return self.problem.seed_rows

    @property
    def matrix(self) -> Matrix:
        """The undirected graph, normalised symmetrically."""
        return self._normalised[0]

    @property
    def scale(self) -> Array:
        """One over the root of each node's total weight, or 0."""
        return self._normalised[1]

    @cached_property
    def components(self) -> Array:
        """A number for each target's connected component."""
        links = as_csr(self.problem.graph.adjacency("undirected"))
        return self.of_targets(csgraph.connected_components(links, connection="strong")[1])

    def of_targets(self, of_nodes: Array) -> Array:
        """From a row for each node, those of the targets."""
        return of_nodes[self.problem.targets.start : self.problem.targets.stop]

    @cached_property
    def _normalised(self) -> tuple[Matrix, Array]:
        return normalised_matrix(self.problem.graph.adjacency("undirected"), 0.0, self.n_threads)
