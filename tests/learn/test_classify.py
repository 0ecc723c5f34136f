import pickle

import numpy as np
import polars as pl
import pytest
from threadpoolctl import threadpool_limits

import seedreach as sr
from seedreach.learn.simulation import DECAYS_TO_TRY
from tests.learn.planted import first_labels, planted

SCHEMES = ["auto", "balanced"]
PATH = [("a", "b"), ("b", "c"), ("c", "d"), ("x", "y")]
ENDS = {"a": "red", "d": "blue"}


@pytest.fixture(scope="module")
def noisy():
    """Three classes that the links reveal only in part."""
    return planted(np.eye(3) * 3 + 1, n_nodes=300, degree=6, directed=True)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_seeds_keep_their_labels_and_other_components_are_unreached(scheme):
    table = sr.classify(PATH, ENDS, scheme=scheme).to_polars()
    assert table.drop("confidence").rows() == [
        ("a", "red", "seed"),
        ("b", "red", "predicted"),
        ("c", "blue", "predicted"),
        ("d", "blue", "seed"),
        ("x", None, "unreached"),
        ("y", None, "unreached"),
    ]
    assert table["confidence"].gather([0, 3, 4, 5]).to_list() == [1, 1, 0, 0]
    assert 0.5 < table["confidence"][1] < 1


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_seed_outvoted_by_its_neighbours_keeps_its_label_and_its_column(scheme):
    star = [("hub", leaf) for leaf in "abcd"] + [("a", "z"), ("b", "z")]
    result = sr.classify(star, dict.fromkeys("abcd", "many") | {"hub": "lone"}, scheme=scheme)
    assert (result["hub"], result["z"]) == ("lone", "many")
    assert result.to_polars(scores=True).row(4) == ("hub", "lone", 1.0, "seed", 1.0, 0.0)
    assert result.classes[result.held_out.best[4]] == "many"


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_single_class_labels_all_that_it_reaches(scheme):
    result = sr.classify(PATH, {"a": -1}, scheme=scheme)
    assert result.to_pandas()["label"].tolist() == [-1, -1, -1, -1, None, None]
    assert result.expected_accuracy is None


@pytest.mark.parametrize("direction", ["undirected", "combo"])
def test_a_named_scheme_gives_the_soft_label_and_its_largest_entry(noisy, direction):
    links, truth = noisy
    labels, options = (
        {n: "zyx"[c] for n, c in first_labels(truth, 30).items()},
        {"scheme": "distance", "direction": direction},
    )
    result, soft = (
        sr.classify(links, labels, **options),
        sr.soft_labels(links, labels, leave_one_out=True, **options),
    )
    assert np.array_equal(result.scores.toarray(), soft.to_numpy())
    assert np.array_equal(result.margins, soft.margins)
    assert np.array_equal(soft.to_numpy()[np.arange(300), result.best], soft.to_numpy().max(axis=1))


def test_decay_auto_has_the_least_leave_one_out_error(noisy):
    links, truth = noisy
    labels = first_labels(truth, 90)
    runs = [sr.soft_labels(links, labels, decay=decay, leave_one_out=True) for decay in DECAYS_TO_TRY]
    best = np.argmin([np.square(run.leave_one_out.toarray() - np.eye(3)[truth[:90]]).sum() for run in runs])
    result = sr.classify(links, labels, scheme="balanced", decay="auto")
    assert best != 0
    assert f"decay {DECAYS_TO_TRY[best]:g} " in result.notes[0]
    assert np.array_equal(result.scores.toarray(), runs[best].to_numpy())


def test_rmag_favours_the_rare_class():
    # x hears 2/3 from a class with 9 seeds in 10, and 1/3 from one with 1: 0.49 against 1.11.
    edges = [("x", "big0", 2.0), ("x", "rare", 1.0)] + [(f"big{i}", "y", 1.0) for i in range(1, 9)]
    labels = {f"big{i}": "big" for i in range(9)} | {"rare": "rare"}
    assert [sr.classify(edges, labels, scheme="fixed", rule=rule)["x"] for rule in ("mag", "rmag")] == [
        "big",
        "rare",
    ]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_result_ignores_threads_class_names_and_the_scale_of_weights(noisy, scheme):
    links, truth = noisy
    links = links.copy()
    links.data = np.random.default_rng(0).integers(1, 9, links.nnz).astype(float)
    labels = first_labels(truth, 45)
    with threadpool_limits(1):
        result = sr.classify(links, labels, scheme=scheme, n_jobs=1)
    assert sr.classify(links, labels, scheme=scheme, n_jobs=3).to_polars(True).equals(result.to_polars(True))
    renamed = sr.classify(links, {node: 2 - label for node, label in labels.items()}, scheme=scheme)
    assert np.array_equal(2 - renamed.best, result.best)
    assert np.array_equal(renamed.confidence, result.confidence)
    for factor in (1e-9, 1e12):
        assert np.array_equal(sr.classify(links * factor, labels, scheme=scheme).best, result.best)


def test_a_tie_is_not_decided_by_class_names():
    for left, right in ("pq", "qp"):
        tied = sr.classify([("l", "m"), ("m", "r")], {"l": left, "r": right}, scheme="fixed", decay=0)
        assert tied.scores.toarray()[1].tolist() == [0.5, 0.5]
        assert tied["m"] == left


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_one_way_direction_warns_of_unreached_nodes(scheme):
    with pytest.warns(sr.SeedreachWarning, match="2 nodes reach no seed.*reversed or undirected"):
        result = sr.classify(PATH[:2], {"a": 1, "z": 2}, scheme=scheme, direction="forward")
    assert (result["b"], result["c"]) == (None, None)


def test_below_the_least_confidence_a_node_is_uncertain(noisy):
    links, truth = noisy
    everything = sr.classify(links, first_labels(truth, 45), scheme="balanced")
    least = np.median(everything.confidence)
    sure = sr.classify(links, first_labels(truth, 45), scheme="balanced", min_confidence=least)
    below = everything.confidence < least
    assert np.array_equal(sure.status == "uncertain", below)
    assert np.array_equal(sure.confidence, everything.confidence)
    for top in (None, 2):
        assert np.array_equal(sure.to_polars(top=top)["label"].is_null(), below)


@pytest.mark.parametrize("options", [{}, {"scheme": "balanced"}, {"scheme": "reach", "rule": "loreg"}])
def test_confidence_and_expected_accuracy_match_the_accuracy(options):
    links, truth = planted(np.eye(3) * 3 + 1, n_nodes=3000, degree=6)
    result = sr.classify(links, first_labels(truth, 900), n_simulations=8, **options)
    confidence, right = result.confidence[900:], (result.best == truth)[900:]
    assert result.expected_accuracy == pytest.approx(right.mean(), abs=0.05)
    for third in np.array_split(confidence.argsort(), 3):
        assert confidence[third].mean() == pytest.approx(right[third].mean(), abs=0.07)


def test_top_lists_the_best_classes_in_order(noisy):
    links, truth = noisy
    result = sr.classify(links, first_labels(truth, 45))
    table = result.to_polars(scores=True, top=2)
    scores = table.select(pl.col("^score:.*$")).to_numpy()
    assert table["label"].to_list() == [
        *map(str, truth[:45]),
        *(f"{first}|{second}" for first, second, _ in (-scores[45:]).argsort(axis=1)),
    ]
    assert scores.sum(axis=1) == pytest.approx(1)
    assert scores.max(axis=1) == pytest.approx(result.confidence)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_nodes_get_as_many_labels_as_their_seeds_have(scheme):
    links, truth = planted(np.eye(3) * 40 + 1, n_nodes=300)
    sets = [("p",), ("q", "r"), ("p", "s", "t")]
    result = sr.classify(links, {node: list(sets[truth[node]]) for node in range(60)}, scheme=scheme)
    given = [tuple(sorted(result[node])) for node in range(300)]
    assert np.mean([given[node] == sets[truth[node]] for node in range(60, 300)]) > 0.9
    assert result.to_polars()["label"].to_list() == ["|".join(result[node]) for node in range(300)]
    assert result.chosen().sum(axis=1).tolist() == list(map(len, given))


def test_a_result_can_be_pickled(noisy):
    links, truth = noisy
    result = sr.classify(links, first_labels(truth, 30))
    assert pickle.loads(pickle.dumps(result)).explain(99).votes == result.explain(99).votes


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scheme": "best"}, "auto, balanced"),
        ({"rule": "max"}, "mag, rmag, loreg"),
        ({"direction": "shared_targets"}, "undirected, combo"),
        ({"min_confidence": 80}, "from 0 to 1"),
        ({"kernel": "nearest", "decay": "auto"}, "vote equally"),
    ],
)
def test_a_bad_option_is_refused_with_the_choices(options, message):
    with pytest.raises(sr.InputError, match=message):
        sr.classify(PATH, ENDS, **options)


def test_pandas_keeps_the_time_zone_of_ids():
    times = pl.Series([0, 1, 2, 3]).cast(pl.Datetime("us", "Europe/Berlin"))
    edges = pl.DataFrame({"source": times[:-1], "target": times[1:]})
    nodes = sr.classify(edges, {times[0]: "a", times[3]: "b"}, scheme="fixed").to_pandas()["node"]
    assert (str(nodes.dt.tz), nodes.tolist()) == ("Europe/Berlin", times.to_list())
