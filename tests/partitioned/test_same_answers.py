"""The run in memory is the oracle."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import seedreach as sr
from benchmarks import generated
from seedreach.learn import budget, stack
from seedreach.partitioned import runner
from tests.learn.signals.toy import Parity
from tests.partitioned.both_ways import both_ways, random_edges, write_parts

pytestmark = [
    pytest.mark.usefixtures("in_process"),
    pytest.mark.filterwarnings("ignore::seedreach.SeedreachWarning"),
]

SCHEMES = [
    "balanced",
    "distance",
    "fixed",
    "reach",
    sr.Distance(distribution="fixed", source_degree=0),
    sr.Reach(distribution="fixed", source_degree=0),
    sr.Distance(per="node"),
    sr.Reach(per="edge_and_node"),
    sr.Distance(distribution="weibull", shape=2, per="edge_and_node", offset=0.3),
]


def assert_identical(expected, found, *_):
    assert_frame_equal(found, expected, check_exact=True)


@pytest.mark.parametrize("case", range(45))
def test_a_named_scheme_gives_the_same_table(case, tmp_path):
    random = np.random.default_rng(case)
    n_nodes = int(random.integers(8, 150))
    edges = random_edges(random, n_nodes, int(n_nodes * random.uniform(0.8, 4)))
    if random.random() < 0.5:  # Few distinct weights make ties.
        edges = edges.with_columns(
            weight=random.choice([[0.0, 1, 2, 4], [0.1, 0.7, 3.3, 90], [2.0] * 4][case % 3], len(edges))
        )
    name = [int, str, "n{}".format][random.integers(3)]
    edges = edges.with_columns(pl.Series(end, list(map(name, edges[end]))) for end in ("source", "target"))
    nodes = [
        edges["target"][0],
        edges["target"][1],
        *map(name, random.integers(n_nodes + 3, size=n_nodes // 3).tolist()),
    ]
    labels = {node: ["a", "b", "c", ["a", "c"]][random.integers(3 + case % 2)] for node in nodes}
    options = {
        "scheme": SCHEMES[case % len(SCHEMES)],
        "direction": random.choice(["undirected", "forward", "reversed", "combo"]),
        "n_simulations": 3,
        "n_neighbors": int(random.integers(1, 6)),
        "rule": random.choice(["mag", "rmag", "loreg"]),
        "random_state": case,
        "n_pieces": int(random.integers(1, 5)),
    }
    options |= [{"kernel": "nearest"}, {"decay": "auto"}, {"min_confidence": 0.5}, {"top": 2}][case % 4]
    options |= {"bipartite": True, "side": "target"} if case % 5 == 0 else {}
    folder = write_parts(edges, tmp_path / "edges", kind=random.choice(["csv", "parquet"]))
    assert_identical(*both_ways(folder, labels, tmp_path / "out", **options))


@pytest.mark.parametrize("scheme", ["balanced", "reach", "fixed"])
@pytest.mark.parametrize(("n_nodes", "shuffled"), [(5000, False), (40, True)])
def test_long_paths(scheme, n_nodes, shuffled, tmp_path):
    names = np.random.default_rng(0).permutation(n_nodes) if shuffled else np.arange(n_nodes)
    edges = write_parts(pl.DataFrame({"source": names[:-1], "target": names[1:]}), tmp_path / "edges")
    labels = {int(names[0]): "first", int(names[7]): "early", int(names[-1]): "last"}
    *tables, _, written = both_ways(edges, labels, tmp_path / "out", scheme=scheme, n_simulations=2)
    assert_identical(*tables)
    assert shuffled or "searched in 10 rounds" in written.notes[-1]


def test_many_classes_and_seeds_in_several_batches_of_simulations(tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "_MOST_AT_A_TIME", 2)
    edges = write_parts(random_edges(np.random.default_rng(0), 600, 2500), tmp_path / "edges")
    labels = {node: node % 90 for node in range(0, 600, 2)} | {node: node % 90 for node in range(1, 99, 2)}
    for scheme in ("reach", "balanced"):
        assert_identical(*both_ways(edges, labels, tmp_path / "out", scheme=scheme, n_simulations=5))


def test_pass_through_values_on_the_labelled_side(tmp_path):
    edges = random_edges(np.random.default_rng(0), 60, 200).rename({"source": "user", "target": "movie"})
    labels = pl.DataFrame({"movie": range(0, 60, 4), "genre": list("abc") * 5})
    folder, scheme = (
        write_parts(edges, tmp_path / "edges"),
        sr.Distance(per="labelled_node", relative_offset=0.2),
    )
    assert_identical(*both_ways(folder, labels, tmp_path / "out", scheme=scheme, n_simulations=3))


@pytest.mark.parametrize(
    ("name", "scheme"), [("polblogs", "reach"), ("telegram", "fixed"), ("cora", "balanced")]
)
def test_real_graphs(name, scheme, data_dir, tmp_path):
    labels = pl.read_csv(data_dir / name / "labels.csv.gz")[::10]
    edges = data_dir / name / "edges.csv.gz"
    assert_identical(*both_ways(edges, labels, tmp_path / "out", scheme=scheme, n_simulations=4))


@pytest.mark.parametrize(
    ("weighted", "options"),
    [
        (False, {"n_simulations": 2}),
        (True, {"effort": "quick", "class_weight": "balanced"}),
        (True, {"bipartite": True, "side": "source", "n_simulations": 2}),
        (False, {"direction": "forward"}),
    ],
)
def test_auto_runs_the_same_parts_to_the_same_end(weighted, options, tmp_path, monkeypatch):
    if "bipartite" in options:
        monkeypatch.setattr(budget, "_MOST_SIZE_UNSMOOTHED", 0)
    ends, truth = generated.planted(3000, n_classes=3, edges_per_node=5)
    edges = pl.DataFrame({"source": ends[0], "target": ends[1]})
    if weighted:
        edges = edges.with_columns(weight=np.random.default_rng(0).uniform(0.2, 3, len(edges)))
    folder, labels = write_parts(edges, tmp_path / "edges"), generated.random_seeds(truth, 60)
    expected, found, whole, written = both_ways(folder, labels, tmp_path / "out", n_pieces=2, **options)
    assert_frame_equal(found, expected, abs_tol=2e-3)
    assert whole.notes[0] in written.notes
    assert written.expected_accuracy == whole.expected_accuracy


def test_a_signal_that_cannot_run_in_pieces_is_left_out_and_named(tmp_path, monkeypatch):
    monkeypatch.setattr(stack, "SIGNALS", [*stack.SIGNALS, Parity])
    edges = random_edges(np.random.default_rng(0), 40, 100)
    edges.write_parquet(tmp_path / "edges.parquet")
    labels = {node: node % 2 for node in edges["source"][:12]}
    written = sr.classify_partitioned(tmp_path / "edges.parquet", labels, tmp_path / "out", n_pieces=2)
    assert "left out, as they cannot run on a graph in pieces: the id's parity" in written.notes
