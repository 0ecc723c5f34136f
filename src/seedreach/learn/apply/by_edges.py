"""What the answers around some nodes say of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from seedreach.arrays import Array
from seedreach.learn.apply.teacher import Teacher
from seedreach.learn.signals.neighborhood import Arcs, Joined
from seedreach.learn.signals.signal import Term

_ONE_STEP, _TWO_STEPS = "neighbours", "neighbours' neighbours"
MOST_ARCS = 4096

# Of a node's neighbours, how many are followed further, and to how many of theirs.
_FAN_OUT, _FAN_OUT_OF_TWO_MODES = (32, 16), (256, 32)
_MOST_CLASSES_FOR_TRAITS = 128
_FLOOR = 0.05  # Over the number of classes.
_MOST_SPREADS = 30


class Nearby(NamedTuple):
    """What the neighbours' answers say of some nodes.

    Attributes:
        terms: The first is the plain mean of the nearest answers.
        traits: Degrees and the neighbours' classes, which may bear on each class in its own way.
        voters: The arcs behind the first term. In a two-mode graph each passes through a node of ``between``.
    """

    terms: list[Term]
    traits: Array
    voters: Arcs
    between: Array | None


@dataclass(frozen=True, eq=False)
class NeighborAnswers:
    """``states`` has the newcomers' answers so far. Numbers count from ``usual``, in units of ``spread``."""

    teacher: Teacher
    joined: Joined
    direction: str
    usual: Array
    spread: float
    states: Array

    def cells_needed(self, nodes: Array) -> Array:
        """About how much memory each node takes, in rows of an answer's width."""
        degrees, (first, second) = self.joined.degrees(nodes), self._fan_out
        return np.asarray(np.minimum(degrees, MOST_ARCS) + np.minimum(degrees, first) * second + 32)

    def gather(self, nodes: Array) -> Nearby:
        neighborhoods, between = self._neighborhoods(nodes)
        ends, columns = np.unique(
            np.concatenate([arcs.ends for _, arcs in neighborhoods]), return_inverse=True
        )
        states, is_seed = self.states_of(ends)
        has_state = ~np.isnan(states[:, 0])
        forms = self._forms(np.where(has_state[:, None], states, self.usual), is_seed)
        terms, traits, first = [], list(self._degree_traits(nodes)), 0
        for number, (name, arcs) in enumerate(neighborhoods):
            at, first = columns[first : first + len(arcs.ends)], first + len(arcs.ends)
            counted = has_state[at] & (arcs.weights > 0)
            if name == _ONE_STEP and not self.teacher.problem.features:
                # A leaf's answer came from this very node, so it is no evidence.
                counted &= is_seed[at] | (self.joined.neighbors_degrees(arcs.ends) > 1)
            arcs, at = arcs.where(counted), at[counted]
            shares = arcs.shares()
            mixing = sparse.csr_array((shares, (arcs.rows, at)), (len(nodes), len(ends)))
            means = (mixing @ forms).reshape(len(nodes), -1, len(self.usual)).transpose(1, 0, 2)
            # One over the number of voters, if they weigh alike.
            concentration = np.bincount(arcs.rows, shares**2, len(nodes))[:, None]
            found = self._as_terms(means) * (concentration > 0)
            if number == 0:
                voters, between = arcs, None if between is None else between[counted]
                terms += [Term(name, term) for term in (*found, *(found * np.sqrt(concentration)))]
            else:
                terms += [Term(name, term / (1 + concentration)) for term in found]
            if self.teacher.link != "identity" and (number + 1) * len(self.usual) <= _MOST_CLASSES_FOR_TRAITS:
                traits.append(2 * (means[0] - self.usual) * (concentration > 0))
        return Nearby(terms, np.column_stack(traits), voters, between)

    def states_of(self, nodes: Array) -> tuple[Array, Array]:
        """What each node passes on, or NaN, and whether it is a seed."""
        problem = self.teacher.problem
        states, new = np.full((len(nodes), len(self.usual)), np.nan), nodes >= problem.graph.n_nodes
        states[new] = self.states[nodes[new] - problem.graph.n_nodes]
        seeds = self.teacher.seeds_at(nodes)
        if (plain := (nodes >= problem.targets.start) & (nodes < problem.targets.stop) & (seeds < 0)).any():
            states[plain] = self.teacher.answers(nodes[plain] - problem.targets.start)
        if (seeds >= 0).any():
            states[seeds >= 0] = self.teacher.given(seeds[seeds >= 0])
        return states, seeds >= 0

    @property
    def _fan_out(self) -> tuple[int, int]:
        if self.joined.graph.two_mode:
            return _FAN_OUT_OF_TWO_MODES
        wanted = self.direction == "undirected" and len(self.usual) <= _MOST_CLASSES_FOR_TRAITS
        return _FAN_OUT if wanted else (0, 0)

    def _neighborhoods(self, nodes: Array) -> tuple[list[tuple[str, Arcs]], Array | None]:
        """The sets of nodes whose answers count, the main one first."""
        graph = self.joined.graph
        if graph.two_mode:
            arcs, between = self._two_steps(nodes)
            return [(_TWO_STEPS, arcs)], between
        one_way = ("forward", "reversed") if graph.directed and self.direction == "undirected" else ()
        neighborhoods = [
            (_ONE_STEP, self._one_step(nodes, way, MOST_ARCS)) for way in (self.direction, *one_way)
        ]
        return neighborhoods + ([(_TWO_STEPS, self._two_steps(nodes)[0])] if self._fan_out[0] else []), None

    def _one_step(self, nodes: Array, direction: str, most: int) -> Arcs:
        """A hub says less of each of its neighbours."""
        rows, ends, weights = self.joined.arcs(nodes, direction, most)
        weights = weights / np.sqrt(self.joined.neighbors_degrees(ends))
        if (of_nodes := self.joined.graph.node_weights) is not None:
            old = ends < len(of_nodes)
            weights[old] *= of_nodes[ends[old]]
        return Arcs(rows, ends, weights)

    def _two_steps(self, nodes: Array) -> tuple[Arcs, Array]:
        first = self._one_step(nodes, "undirected", self._fan_out[0])
        second = self.joined.arcs(first.ends, "undirected", self._fan_out[1])
        second = second.where(second.ends != nodes[first.rows[second.rows]])
        arcs = Arcs(first.rows[second.rows], second.ends, first.weights[second.rows] * second.shares())
        return arcs, first.ends[second.rows]

    def _forms(self, states: Array, is_seed: Array) -> Array:
        """The forms of an answer that are averaged over neighbours, side by side."""
        seeds = is_seed[:, None]
        if self.teacher.link == "identity":
            scores = (states - self.usual) / self.spread
            lifted = np.exp(scores.clip(-_MOST_SPREADS, _MOST_SPREADS))
            return np.hstack([scores, lifted, scores * seeds, seeds])
        return np.hstack([states, self._log_ratios(states), (states - self.usual) * seeds])

    def _as_terms(self, means: Array) -> Array:
        """From the means of those forms to terms, each of which is 0 where it says nothing."""
        terms = means.copy()
        if self.teacher.link == "identity":
            terms[1] = np.log(means[1] + 1e-300).clip(-_MOST_SPREADS)
        else:
            terms[0] = self._log_ratios(means[0])
        return terms

    def _log_ratios(self, chances: Array) -> Array:
        floor = _FLOOR / len(self.usual)
        return np.asarray(np.log((chances + floor) / (self.usual + floor)))

    def _degree_traits(self, nodes: Array) -> Iterator[Array]:
        joined = self.joined
        rows, ends, weights = joined.arcs(nodes, "undirected", MOST_ARCS)
        degrees, counts = joined.degrees(nodes), np.bincount(rows, minlength=len(nodes)).clip(1)
        sizes = [np.bincount(rows, weights, len(nodes)) * degrees / counts]
        if joined.graph.directed:
            sizes += [joined.degrees(nodes, direction) for direction in ("forward", "reversed")]
        around = np.bincount(rows, np.log1p(joined.neighbors_degrees(ends)), len(nodes)) / counts
        for trait in (*map(np.log1p, sizes), around):
            yield from (trait, np.square(trait) / 4)
