"""The public graphs that the benchmarks use, and the ways they are split into seeds and test nodes.

Files are read with Polars and SciPy alone, so that the peers' input does not pass through seedreach.
"""

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import polars as pl
from scipy import sparse
from scipy.sparse import csgraph

DATA = Path(os.environ.get("SEEDREACH_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))

PROTOCOL = (
    "polblogs",
    "cora",
    "citeseer",
    "pubmed-planetoid",
    "email-eu-core",
    "wiki",
    "chameleon-filtered",
    "amazon-photo",
    "lastfm-asia",
    "facebook-pages",
    "twitch-de",
)
# These files list each edge once, in no particular direction.
UNDIRECTED = {
    "cora-planetoid",
    "pubmed-planetoid",
    "lastfm-asia",
    "facebook-pages",
    "twitch-de",
    "blogcatalog",
}
FEWEST_SEEDS = 20


@dataclass(frozen=True)
class Dataset:
    """A graph whose nodes are numbered in the text order of their names."""

    name: str
    names: np.ndarray
    links: sparse.csr_matrix  # As the file lists them, without loops.
    classes: np.ndarray
    membership: np.ndarray  # Nodes × classes, true where the node has the class.

    @cached_property
    def undirected(self) -> sparse.csr_matrix:
        weighted = self.links.data.min() != self.links.data.max()
        return (self.links + self.links.T if weighted else self.links.maximum(self.links.T)).tocsr()

    @cached_property
    def truth(self) -> np.ndarray:
        """Each labelled node's class, for graphs with one class a node."""
        return self.membership.argmax(axis=1)

    @cached_property
    def components(self) -> np.ndarray:
        return csgraph.connected_components(self.links, directed=False)[1]

    def labels_of(self, seeds: np.ndarray) -> dict:
        """Seeds as seedreach takes them beside ``links``: a position and its class number, or several."""
        if self.membership.sum(axis=1).max() == 1:
            return dict(zip(seeds.tolist(), self.truth[seeds].tolist(), strict=True))
        return {seed: np.flatnonzero(self.membership[seed]).tolist() for seed in seeds.tolist()}

    def random_split(self, share: float, repeat: int) -> tuple[np.ndarray, np.ndarray]:
        """Seeds and test nodes: a share of the labelled nodes, but at least 20, and all the others."""
        order = np.random.default_rng(repeat).permutation(np.flatnonzero(self.membership.any(axis=1)))
        count = max(FEWEST_SEEDS, int(share * len(order)))
        return order[:count], order[count:]

    def standard_split(self) -> tuple[np.ndarray, np.ndarray]:
        """The published training and test nodes. The validation nodes are not used."""
        table = _read(self.name, "split").filter(pl.col("node").is_in(self.names.tolist()))
        seeds, test = (table.filter(pl.col("split") == part)["node"].to_list() for part in ("train", "test"))
        return np.searchsorted(self.names, seeds), np.searchsorted(self.names, test)

    def accuracy(self, predicted: np.ndarray, seeds: np.ndarray, test: np.ndarray) -> float:
        """Percent right. No label (-1), or a component with no seed, counts as the commonest seed class."""
        answered = (predicted >= 0) & np.isin(self.components, self.components[seeds])
        filled = np.where(answered, predicted, np.bincount(self.truth[seeds]).argmax())
        return 100 * float(np.mean(filled[test] == self.truth[test]))


def _read(name: str, table: str) -> pl.DataFrame:
    path = DATA / name / f"{table}.csv.gz"
    if not path.exists():
        raise SystemExit(f"{path} is missing: set SEEDREACH_DATA to the folder that holds the data sets")
    return pl.read_csv(path, infer_schema=False)


def load(name: str) -> Dataset:
    """The nodes that appear in an edge, with their links and labels."""
    edges = _read(name, "edges")
    names = pl.concat([edges["source"], edges["target"]]).unique().sort()
    edges = edges.filter(pl.col("source") != pl.col("target"))
    ends = tuple(names.search_sorted(edges[end]).to_numpy() for end in ("source", "target"))
    weighted = "weight" in edges.columns
    weights = edges["weight"].cast(pl.Float64).to_numpy() if weighted else np.ones(len(edges))
    links = sparse.csr_matrix((weights, ends), shape=(len(names), len(names)))
    if not weighted:
        links.data[:] = 1
    if name in UNDIRECTED:
        links = links.maximum(links.T).tocsr()

    labels = _read(name, "labels").filter(pl.col("node").is_in(names.implode()))
    labels = labels.with_columns(pl.col("label").str.split("|")).explode("label")
    classes, columns = np.unique(labels["label"].to_list(), return_inverse=True)
    membership = np.zeros((len(names), len(classes)), bool)
    membership[names.search_sorted(labels["node"]).to_numpy(), columns] = True
    return Dataset(name, np.array(names.to_list()), links, classes, membership)
