import csv
import io
import json
import subprocess
import sys
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

import seedreach as sr


def two_communities():
    rng = np.random.default_rng(0)
    ends = [(a, b) for a, b in rng.integers(200, size=(3000, 2)).tolist() if (a - b) % 2 == 0 or a % 7 == 0]
    edges = [(f"n{a}", f"n{b}") for a, b in ends[:700]]
    return edges, {f"n{i}": ("odd" if i % 2 else "even") for i in range(60)}


def check_paths(explanation, edges, directed):
    links = set(edges) if directed else {*edges, *(edge[::-1] for edge in edges)}
    for vote in explanation.votes:
        assert (vote.path[0], vote.path[-1]) == (explanation.node, vote.seed)
        assert set(pairwise(vote.path)) <= links


@pytest.mark.parametrize(
    "options",
    [
        {"scheme": "balanced"},
        {"scheme": "distance", "direction": "forward", "decay": "auto"},
        {"scheme": "fixed", "direction": "combo", "kernel": "nearest"},
        {"scheme": "reach", "kernel": "density", "sketch_size": 3},
    ],
)
def test_shares_summed_by_class_equal_the_soft_label(options):
    edges, labels = two_communities()
    labels["n0"] = {"even": 3, "zero": 1}
    result = sr.classify(edges, labels, n_simulations=5, **options)
    for row in range(0, len(result.nodes), 9):
        explanation, totals = result.explain(result.nodes[row]), Counter()
        for vote in explanation.votes:
            totals[vote.label] += vote.share
        np.testing.assert_allclose(
            [totals[c] for c in result.classes], result.scores[[row]].toarray()[0], atol=1e-9
        )
        shares = [vote.share for vote in explanation.votes]
        assert shares == sorted(shares, reverse=True)
        check_paths(explanation, edges, options.get("direction") == "forward")


@pytest.mark.parametrize("direction", [None, "forward"])
def test_under_auto_the_parts_add_up_in_favour_of_the_label(direction, recwarn):
    edges, labels = two_communities()
    result = sr.classify(edges, labels, direction=direction)
    for node in np.array(result.nodes)[result.status == "predicted"][:12].tolist():
        explanation = result.explain(node)
        assert explanation.label == result[node]
        assert sum(vote.share for vote in explanation.votes) == pytest.approx(1)
        assert all(vote.label == labels[vote.seed] for vote in explanation.votes)
        assert explanation.parts
        assert sum(part.effect for part in explanation.parts) > 0
        assert all(part.name in str(explanation) for part in explanation.parts)
        check_paths(explanation, edges, direction == "forward")


@pytest.mark.filterwarnings("ignore::seedreach.SeedreachWarning")
@pytest.mark.parametrize("scheme", ["auto", "balanced"])
@pytest.mark.parametrize(
    ("node", "reason"),
    [
        ("x", "no seed among the 2 nodes of its component"),
        ("b", "Try the direction undirected"),
        ("z", "no edges"),
    ],
)
def test_an_unreached_node_is_told_why(scheme, node, reason):
    edges = [("a", "b"), ("x", "y"), ("z", "z")]
    explanation = sr.classify(edges, {"a": "red"}, scheme=scheme, direction="forward").explain(node)
    assert (explanation.label, explanation.status, explanation.votes) == (None, "unreached", ())
    assert reason in explanation.notes[0]
    assert explanation.to_polars().columns == ["seed", "label", "share", "path"]


def test_a_seed_votes_for_itself_and_hears_what_the_others_would_say():
    result = sr.classify([(0, 1), (1, 2), (2, 3)], {0: "red", 1: "blue", 2: "blue"}, scheme="balanced")
    explanation = result.explain("0")
    assert explanation.to_pandas().to_numpy().tolist() == [[0, "red", 1.0, [0]]]
    assert "would be 'blue'" in explanation.notes[1]


def test_a_path_in_a_two_mode_graph_passes_through_the_other_side():
    graph = sr.as_graph([("u", "drama"), ("u", "new")], bipartite=True)
    assert sr.classify(graph, {"drama": 1}).explain("new").votes[0].path == ["new", "u", "drama"]


def test_the_command_writes_paths_as_json_and_refuses_an_unknown_node(tmp_path):
    (tmp_path / "edges.csv").write_text('source,target\na,"Smith, J."\n"Smith, J.",007\n007,d\n')
    (tmp_path / "labels.csv").write_text("node,label\na,red\nd,blue\n")
    command = [sys.executable, "-m", "seedreach", "explain", "edges.csv", "labels.csv", "--scheme", "fixed"]
    run = subprocess.run([*command, "007"], cwd=tmp_path, capture_output=True, text=True, check=True)
    rows = [
        (r["seed"], r["label"], round(float(r["share"]), 3), json.loads(r["path"]))
        for r in csv.DictReader(io.StringIO(run.stdout))
    ]
    assert rows == [("d", "blue", 0.667, ["007", "d"]), ("a", "red", 0.333, ["007", "Smith, J.", "a"])]
    run = subprocess.run([*command, "7"], cwd=tmp_path, capture_output=True, text=True)
    assert (run.returncode, run.stdout) == (2, "")
    assert "no node '7'" in run.stderr


def test_an_explanation_says_when_seeds_beyond_its_votes_had_a_say():
    edges, labels = two_communities()
    smoothed, plain = (sr.classify(edges, labels, effort=one).explain("n100") for one in ("quick", "normal"))
    for why, expected in ((smoothed, True), (plain, False)):
        assert any(part.name == "smoothed diffusion" for part in why.parts) == expected
        assert (
            ("up to two steps away" in str(why)) == ("up to two steps away" in why._repr_html_()) == expected
        )


def test_printing_spells_out_what_a_terminal_would_obey():
    why = sr.classify([("a", "\x1b[2Jb"), ("c", "d")], {"\x1b[2Jb": "\x07red", "d": "blue"}).explain("a")
    assert "\x1b" not in str(why) and r"\x07red: a → \x1b[2Jb" in str(why)
