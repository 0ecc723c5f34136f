import numpy as np
import polars as pl
import pytest
from scipy import sparse

from seedreach import SeedreachWarning
from seedreach.ingest.features.source import as_features
from tests.ingest.features import dense, described, kinds

pytestmark = pytest.mark.filterwarnings("error")

N = 300
# In order, as the nodes of many real graphs are.
CLASSES = np.arange(N) // 100
NAMES = np.array(["Red wine, dry", "Green tea", "Still water"])[CLASSES]
NOISE = np.random.default_rng(0).normal(size=(N, 20))


def seeds(values=NAMES, every=10):
    return dict(list(enumerate(values.tolist()))[::every])


def table(**columns):
    return pl.DataFrame({"node": range(N), "noise": NOISE[:, 0], **columns})


def test_the_label_column_is_left_out_by_name():
    problem = described(table(Drink=NOISE[:, 1]), N, label_name="drink")
    assert list(kinds(problem)) == ["noise"]
    assert "left out 'Drink' (the labels)" in problem.notes[-1]
    long = table(drink=NOISE[:, 1]).unpivot(index="node")
    assert list(kinds(described(long, N, label_name="drink"))) == ["noise"]
    assert len(described(long, N, label_name="value").features) == 2
    assert len(described(NOISE[:, :3], N, label_name="2").features) == 3


@pytest.mark.parametrize(
    ("values", "every"),
    [
        (NAMES, 100),
        (NAMES, 1),
        (CLASSES, 10),
        (CLASSES == 1, 10),
        (np.where(CLASSES, "yes", "no"), 10),
        (NOISE[:, 1], 10),
    ],
)
def test_a_column_that_repeats_the_labels_is_left_out(values, every):
    with pytest.warns(SeedreachWarning) if values.dtype == float else np.errstate():  # A class for each seed.
        problem = described(table(copy=values), N, seeds(values, every))
    assert list(kinds(problem)) == ["noise"]
    assert "left out 'copy' (the labels)" in problem.notes[-1]


def test_a_column_of_several_labels_is_left_out():
    labels = {node: [["a"], ["a", "b"], ["c"]][node % 3] for node in range(0, N, 10)}
    assert list(kinds(described(table(copy=["a", "a|b", "c"] * 100), N, labels))) == ["noise"]


def test_labels_inside_a_matrix_are_left_out():
    (vector,) = described(np.column_stack([NOISE, CLASSES]), N, seeds(CLASSES)).features
    np.testing.assert_array_equal(vector.values, NOISE.astype(np.float32))
    (counts,) = described(sparse.csr_array(np.column_stack([CLASSES, NOISE > 1])), N, seeds(CLASSES)).features
    np.testing.assert_array_equal(dense(counts), NOISE > 1)


def test_two_seeds_do_not_make_a_flag_the_labels():
    assert "flag" in kinds(described(table(flag=np.arange(N) % 2), N, {0: 0, 1: 1}))


@pytest.mark.parametrize(
    ("leak", "every"),
    [
        (np.array(["x", "y", "z"])[CLASSES], 15),
        (np.array([70, 5, 31])[CLASSES], 15),
        (CLASSES + NOISE[:, 1] / 10, 10),
        (np.where(np.arange(N) % 99 == 50, "Green tea", NAMES), 1),
        (np.arange(N) // 10 * 7, 1),
        (CLASSES == 2, 5),
    ],
)
def test_a_column_that_gives_the_labels_away_is_named_and_kept(leak, every):
    with pytest.warns(SeedreachWarning, match="'leak' gives the labels away.*leak=ignore"):
        assert "leak" in kinds(described(table(leak=leak), N, seeds(every=every)))


def test_a_column_of_a_block_that_gives_the_labels_away_is_named():
    for matrix in (np.column_stack([NOISE, 3 - CLASSES]), np.column_stack([NOISE > 1, CLASSES == 1])):
        with pytest.warns(SeedreachWarning, match="'20' gives the labels away"):
            described(matrix, N, seeds(every=5))
        (rest,) = described(as_features(matrix, kinds={"20": "ignore"}), N, seeds(every=5)).features
        np.testing.assert_array_equal(dense(rest), matrix[:, :20].astype(np.float32))


@pytest.mark.parametrize("n_seeds", [0, 2, 6, 20, N])
def test_honest_columns_draw_no_warning(n_seeds):
    random = np.random.default_rng(n_seeds)
    columns = {
        f"of_{size}_values": random.integers(size, size=N).astype(str) for size in (2, 3, 10, 100, 200)
    }
    frame = table(**{name: np.char.add("v", cells) for name, cells in columns.items()}).with_columns(
        useful=CLASSES + NOISE[:, 1] / 2,
        rare=pl.Series(np.where(random.random(N) < 0.03, NOISE[:, 2], np.nan)),
        constant=7,
        distinct=random.permutation(10 * N)[:N],
    )
    for _ in range(3):
        labels = {int(node): NAMES[node] for node in random.permutation(N)[:n_seeds]}
        assert len(described(frame, N, labels or None).features) == frame.width - 1


def test_a_column_filled_only_for_seeds_is_left_out():
    frame = table(checked=np.where(np.arange(N) % 20, np.nan, NOISE[:, 1]))
    with pytest.warns(SeedreachWarning, match="'checked' is filled only for labelled nodes"):
        assert list(kinds(described(frame, N, seeds()))) == ["noise"]
    assert "checked" in kinds(described(as_features(frame, kinds={"checked": "number"}), N, seeds()))
    assert "checked" in kinds(described(frame, N, seeds(every=1)))


def test_features_are_kept_when_nothing_is_known_of_the_few_unlabelled():
    assert list(kinds(described(table()[:250], N, seeds(NAMES[:250], every=1)))) == ["noise"]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("email", [f"u{at}@example.org" for at in range(N)]),
        ("row", np.arange(N)[::-1] + 1000),
        ("account_id", np.arange(N) * 37 + 5),
    ],
)
def test_an_id_is_left_out(name, values):
    with pytest.warns(SeedreachWarning, match=f"'{name}' is an id"):
        assert list(kinds(described(table(**{name: values}), N))) == ["noise"]
    assert name in kinds(described(as_features(table(**{name: values}), kinds={name: "category"}), N))


def test_a_source_of_which_nothing_is_left_draws_a_warning():
    with pytest.warns(SeedreachWarning, match="is used: left out 'noise'"):
        assert described(table(), N, label_name="noise").features == ()


def test_weighted_labels_are_not_long_form_features():
    frame = pl.DataFrame({"node": [0, 0, 1], "genre": ["x", "y", "x"], "weight": [0.5, 0.5, 1]})
    with pytest.warns(SeedreachWarning, match=r"left out 'genre' \(the labels\)"):
        assert described(frame, N, label_name="genre").features == ()
