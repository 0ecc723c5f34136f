"""The graphs that come with features, and those features as the peers take them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl
from scipy import sparse
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.feature_extraction.text import TfidfTransformer, TfidfVectorizer
from sklearn.preprocessing import normalize, scale

from benchmarks.accuracy.made_graphs import dataset
from benchmarks.datasets import DATA, Dataset, load

LONG_FORM = ("cora", "citeseer", "wiki", "chameleon-filtered", "amazon-photo", "facebook-pages", "twitch-de")
PROTOCOL = (*LONG_FORM, "actor", "german-credit", "cora-text")
# No default was chosen on these: a name, and the folder that it comes from.
OTHERS = {
    "facebook-names": "facebook-pages",
    "twitch-table": "twitch-de",
    "tolokers": "tolokers",
    "county-quartiles": "us-county",
}
SHALLOW = {"max_depth": 3, "learning_rate": 0.05}
_TEXT = ("abstract", "page_name")


@dataclass(frozen=True)
class Featured:
    """``table`` is the file as it stands, with each node's number in place of its name."""

    name: str
    data: Dataset
    table: pl.DataFrame

    @cached_property
    def matrix(self) -> sparse.csr_matrix:
        """TF-IDF rows, or scaled and one-hot columns."""
        n_nodes, table = len(self.data.names), self.table
        if "feature" in table.columns:
            values = table["value"] if "value" in table.columns else np.ones(len(table))
            cells = table["node"].to_numpy(), table["feature"].rank("dense").to_numpy() - 1
            counts = sparse.csr_matrix((values, cells), shape=(n_nodes, cells[1].max() + 1))
            return TfidfTransformer().fit_transform(counts)
        table = pl.DataFrame({"node": range(n_nodes)}).join(table, "node", "left", maintain_order="left")
        return sparse.hstack([_encoded(column) for column in table.drop("node")], format="csr")


def _encoded(column: pl.Series) -> sparse.csr_matrix:
    if column.name in _TEXT:
        return TfidfVectorizer().fit_transform(column.fill_null(""))
    if column.dtype == pl.String:
        return sparse.csr_matrix(column.to_dummies().to_numpy().astype(float))
    return sparse.csr_matrix(scale(column.cast(pl.Float64).fill_null(strategy="mean").to_numpy())[:, None])


def interactions(draw: int = 0, n_nodes: int = 10_000) -> Featured:
    """Random edges and eight columns. The class is the sign of two products, with a little noise.

    One is of a node's column and its neighbours' mean of another, and one of two such means.
    """
    random = np.random.default_rng(draw)
    own, edges = random.normal(size=(n_nodes, 8)), random.integers(n_nodes, size=(2, 3 * n_nodes))
    means = normalize(dataset("", edges, np.zeros(n_nodes), directed=False).undirected, "l1") @ own
    means /= means.std(axis=0)
    sums = own[:, 0] * means[:, 1] + means[:, 2] * means[:, 3] + 0.3 * random.normal(size=n_nodes)
    data = dataset("interactions", edges, (sums > 0).astype(int), directed=False)
    return Featured(data.name, data, pl.DataFrame(own, schema=list("abcdefgh")).with_row_index("node"))


def boosted_trees(graph: Featured, seeds: np.ndarray, **settings: float) -> np.ndarray:
    """The chances of scikit-learn's gradient boosting, on a node's own columns and its neighbours' means."""
    own = graph.matrix.toarray()
    columns = np.hstack([own, normalize(graph.data.undirected, "l1") @ own])
    model = HistGradientBoostingClassifier(random_state=0, **settings)
    return model.fit(columns[seeds], graph.data.truth[seeds]).predict_proba(columns)


def load_featured(name: str) -> Featured:
    if name == "interactions":
        return interactions()
    folder = OTHERS.get(name, name)
    data = load(folder)
    if name == "county-quartiles":
        margins = np.where(data.membership.any(axis=1), data.classes.astype(float)[data.truth], np.nan)
        quartile = np.digitize(margins, np.nanquantile(margins, [0.25, 0.5, 0.75]))
        membership = np.eye(4, dtype=bool)[quartile] & ~np.isnan(margins)[:, None]
        data = replace(data, classes=np.arange(4), membership=membership)
    long_form = name not in OTHERS and (DATA / folder / "features.csv.gz").exists()
    path = DATA / folder / ("features.csv.gz" if long_form else "nodes.csv.gz")
    table = pl.read_csv(path, schema_overrides={"node": pl.String}, infer_schema_length=10_000)
    names = pl.Series(data.names)
    table = table.filter(pl.col("node").is_in(names.implode()))
    return Featured(name, data, table.with_columns(node=names.search_sorted(table["node"]).cast(pl.Int64)))


def accuracy(data: Dataset, predicted: np.ndarray, seeds: np.ndarray, test: np.ndarray) -> float:
    """Percent right. No label (-1) counts as the commonest seed class."""
    filled = np.where(predicted >= 0, predicted, np.bincount(data.truth[seeds]).argmax())
    return 100 * float(np.mean(filled[test] == data.truth[test]))
