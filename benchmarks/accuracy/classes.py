"""Compare the accuracy of `sr.classify`, with its defaults, with five peers on the same splits.

    python -m benchmarks.accuracy.classes [protocol | others | standard | multi-label] [--graphs NAME ...]

protocol     eleven public graphs with 1% and 10% seeds; calibration; and what each signal adds
others       the same on weighted, nearest-neighbour, grid and planted graphs
standard     the published splits of cora, pubmed and ogbn-arxiv
multi-label  blogcatalog
"""

import argparse
from collections.abc import Container, Iterable, Iterator

import numpy as np
import polars as pl

import seedreach as sr
from benchmarks import peers
from benchmarks.accuracy.ablation import ablations
from benchmarks.accuracy.made_graphs import MADE
from benchmarks.datasets import PROTOCOL, Dataset, load

SHARES = (0.01, 0.1)
LINK_LIMIT = 50_000  # With ogbn-arxiv's 90,941 seeds, its regression had not ended after five minutes.
GRAPHS = {
    "protocol": PROTOCOL,
    "others": ("telegram", *MADE),
    "standard": ("cora-planetoid", "pubmed-planetoid", "ogbn-arxiv"),
    "multi-label": ("blogcatalog",),
}
Row = dict[str, object]


def calibration_error(confidence: np.ndarray, right: np.ndarray) -> float:
    """The gap between confidence and accuracy, averaged over ten equal bins by their sizes."""
    bins = np.minimum((confidence * 10).astype(int), 9)
    return float(np.abs(np.bincount(bins, confidence - right)).sum() / len(right))


def measure(data: Dataset, seeds: np.ndarray, test: np.ndarray, n_jobs: int | None = None) -> Row:
    rivals = {name: peer for name, peer in peers.PEERS.items() if name != "link" or len(seeds) <= LINK_LIMIT}
    row: Row = {name: data.accuracy(peer(data, seeds), seeds, test) for name, peer in rivals.items()}
    for scheme in ("balanced", "auto"):
        result = sr.classify(data.links, data.labels_of(seeds), scheme=scheme, n_jobs=n_jobs)
        predicted = np.append(result.classes, -1)[result.best]
        answered = test[predicted[test] >= 0]
        right = predicted[answered] == data.truth[answered]
        row[scheme] = data.accuracy(predicted, seeds, test)
        row[f"ECE, {scheme}"] = calibration_error(result.confidence[answered], right)
    expected = result.expected_accuracy
    row["expected − measured"] = None if expected is None else 100 * (expected - right.mean())
    return row | {name: data.accuracy(labels, seeds, test) for name, labels in ablations(result)}


def measure_sets(data: Dataset, seeds: np.ndarray, test: np.ndarray, n_jobs: int | None = None) -> Row:
    """Micro-F1 when told how many labels each node has, as is usual, and of the sets that auto chooses."""
    truth = data.membership[test]

    def told(scores: np.ndarray) -> float:
        ranks = (-scores[test]).argsort(axis=1, kind="stable").argsort(axis=1)
        return 100 * float(truth[ranks < truth.sum(axis=1, keepdims=True)].mean())

    def in_columns(result: sr.Classification, table: np.ndarray) -> np.ndarray:
        full = np.zeros(data.membership.shape, table.dtype)
        full[:, list(result.classes)] = table
        return full

    row: Row = {name: told(peer(data, seeds)) for name, peer in peers.MULTI_LABEL_PEERS.items()}
    for scheme in ("balanced", "auto"):
        result = sr.classify(data.links, data.labels_of(seeds), scheme=scheme, n_jobs=n_jobs)
        row[scheme] = told(in_columns(result, result.probabilities.toarray()))
    sets = in_columns(result, result.chosen().toarray())[test]
    return row | {"auto's own sets": 200 * float((sets & truth).sum() / (sets.sum() + truth.sum()))}


def splits(part: str, data: Dataset, repeats: range) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    if part == "standard":
        yield "published", *data.standard_split()
    else:
        yield from ((f"{share:.0%}", *data.random_split(share, r)) for share in SHARES for r in repeats)


def show(table: pl.DataFrame) -> None:
    def cell(name: str, value: object) -> str:
        form = ".3f" if name.startswith("ECE") else "+.1f" if name == "lead" or "−" in name else ".1f"
        return format(value, form) if isinstance(value, float) else str(value or "")

    print("\n| " + " | ".join(table.columns) + " |\n" + "|---" * table.width + "|")
    for row in table.iter_rows(named=True):
        print("| " + " | ".join(cell(name, value) for name, value in row.items()) + " |")


def report(rows: Iterable[Row], peer_names: Container[str], ours: list[str]) -> None:
    """``ours`` names the columns to show between the peers and auto."""
    means = (
        pl.DataFrame(rows, infer_schema_length=None).group_by("seeds", "graph", maintain_order=True).mean()
    )
    rivals = [name for name in means.columns if name in peer_names]
    means = means.with_columns(best=pl.max_horizontal(rivals)).with_columns(
        lead=pl.col("auto") - pl.col("best")
    )
    shown = [*rivals, *ours, "auto", "lead", "^(ECE|expected|auto's).*$"]
    for (seeds,), table in means.group_by("seeds", maintain_order=True):
        table = table.select("graph", *shown)
        if len(table) > 1 and seeds != "published":
            table = pl.concat([table, table.mean().with_columns(graph=pl.lit("mean"))])
        show(table.rename({"graph": f"{seeds} seeds"}))
    if parts := [name for name in means.columns if name.startswith(("up to", "without"))]:
        leads = means.group_by("seeds", maintain_order=True).agg((pl.col(parts) - pl.col("best")).mean())
        for seeds, *values in leads.rows():
            print(f"\nmean lead with {seeds} seeds:")
            print("\n".join(f"  {value:+6.2f} {name}" for name, value in zip(parts, values, strict=True)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", nargs="?", choices=GRAPHS, default="protocol")
    parser.add_argument("--graphs", nargs="+", metavar="NAME")
    parser.add_argument("--first-split", type=int, default=0, help="use five splits from this number on")
    options = parser.parse_args()

    rows, repeats = [], range(options.first_split, options.first_split + 5)
    for name in options.graphs or GRAPHS[options.part]:
        data = MADE[name]() if name in MADE else load(name)
        score = measure_sets if options.part == "multi-label" else measure
        for label, seeds, test in splits(options.part, data, repeats):
            rows.append({"seeds": label, "graph": name} | score(data, seeds, test))
    report(rows, peers.PEERS, ["balanced"])


if __name__ == "__main__":
    main()
