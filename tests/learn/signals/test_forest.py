"""The forest: its table against brute force, its trees against scikit-learn's, and its use in each job."""

import pickle
from functools import cache

import numpy as np
import polars as pl
import pytest
from scipy import sparse

import seedreach as sr
from seedreach.learn.signals import forest
from seedreach.learn.trees import grow

pytestmark = pytest.mark.filterwarnings("ignore::seedreach.SeedreachWarning")

N_OLD, N, N_SEEDS = 1400, 1500, 400
OLD, NEW = np.arange(N_OLD), np.arange(N_OLD, N)


@cache
def data():
    """Each newcomer has four edges to old nodes. The value is x times the neighbours' mean of y."""
    random = np.random.default_rng(0)
    old = random.integers(N_OLD, size=(2, 2 * N_OLD))
    old = np.hstack([old, [OLD, np.roll(OLD, 1)]])
    new = np.stack([np.repeat(NEW, 4), random.choice(N_OLD, 4 * len(NEW), replace=False)])
    table = pl.DataFrame(random.normal(size=(N, 3)), schema=["x", "y", "noise"]).with_row_index("node")
    edges = np.hstack([old, new])
    links = sparse.csr_array((np.ones(edges.shape[1]), tuple(edges)), (N, N))
    links = (links + links.T).sign()[:, :N_OLD]
    values = table["x"].to_numpy() * (links @ table["y"].to_numpy()[:N_OLD]) / links.sum(axis=1)
    return old, new, table, values


@cache
def run(job, **options):
    old, _, table, values = data()
    labels = values.tolist() if job == "regress" else np.where(values > 0, "up", "down").tolist()
    return getattr(sr, job)(old, dict(enumerate(labels[:N_SEEDS])), features=table[:N_OLD], **options)


def applied(result):
    return result.apply(data()[1], features=data()[2][N_OLD:])


def forest_of(result):
    """The one with the neighbours' means, if there are two."""
    return next((signal for signal in result._stack.signals[::-1] if signal.id == "forest"), None)


def brute_force_row(own, neighbors_of, node):
    near = neighbors_of[node]
    further = [end for one in near for end in neighbors_of[one] if end != node]
    sizes = len(near), len(further) / len(near)
    return np.concatenate([own[node], own[list(near)].mean(axis=0), own[further].mean(axis=0), sizes])


def old_neighbors():
    neighbors_of = {node: set() for node in range(N)}
    for source, target in data()[0].T.tolist():
        if source != target:
            neighbors_of[source].add(target)
            neighbors_of[target].add(source)
    return neighbors_of


def test_the_table_has_the_means_one_and_two_steps_away():
    table, neighbors_of = forest_of(run("classify")).table, old_neighbors()
    expected = [brute_force_row(table[:, :3], neighbors_of, node) for node in range(200)]
    np.testing.assert_allclose(table[:200], expected, atol=1e-5)


def test_a_newcomer_gets_the_row_that_it_would_have_in_the_table(monkeypatch):
    result, seen, rows_of = run("classify"), [], forest.Forest._rows
    applied(result)  # The first call also scores old nodes.
    monkeypatch.setattr(forest.Forest, "_rows", lambda *given: seen.append(rows_of(*given)) or seen[-1])
    applied(result)
    rows, neighbors_of = np.concatenate([one for one in seen if one.shape[1] > 3]), old_neighbors()
    for source, target in data()[1].T.tolist():
        neighbors_of[source].add(target)
    own = np.vstack([forest_of(result).table[:, :3], rows[:, :3]])
    np.testing.assert_allclose(rows, [brute_force_row(own, neighbors_of, node) for node in NEW], atol=1e-5)
    np.testing.assert_allclose(rows[:, 0].clip(-2, 2), data()[2]["x"][N_OLD:].clip(-2, 2), atol=0.2)


@cache
def grown_on_noise():
    random = np.random.default_rng(1)
    table, y = random.normal(size=(700, 40)).astype(np.float32), random.normal(size=(600, 2))
    return table, y, grow(table, np.arange(600), y.astype(np.float32), np.arange(1, 40), 1000, 0, 1)


def test_the_arrays_predict_what_scikit_learn_does_and_contributions_add_up():
    table, _, grown = grown_on_noise()
    np.testing.assert_allclose(grown.trees.predict(table), grown.predictions, atol=1e-6)
    contributions = grown.trees.contributions(table[650])
    np.testing.assert_allclose(contributions.sum(axis=0), grown.predictions[650], atol=1e-6)
    assert not contributions[0].any() and contributions[1:].any()


def test_held_out_predictions_find_nothing_in_noise_that_the_trees_have_learnt():
    _, y, grown = grown_on_noise()
    fitted, held_out = (np.corrcoef(y.ravel(), one[:600].ravel())[0, 1] for one in grown[1:])
    assert fitted > 0.8 and abs(held_out) < 0.07


def test_classes_of_old_nodes_and_newcomers_follow_the_interaction():
    result, truth = run("classify"), np.where(data()[3] > 0, "up", "down")
    accuracy = np.mean(result.to_polars()["label"].to_numpy()[N_SEEDS:] == truth[N_SEEDS:N_OLD])
    # A seed is held out with a fifth of the trees, so the estimate errs on the low side.
    assert accuracy > 0.9 and -0.06 < result.expected_accuracy - accuracy < 0.02
    assert np.mean(applied(result).to_polars()["label"].to_numpy() == truth[NEW]) > 0.9


def test_values_of_newcomers_follow_the_interaction():
    assert np.corrcoef(applied(run("regress")).to_polars()["value"], data()[3][NEW])[0, 1] > 0.85


def test_a_newcomer_without_features_is_not_scored_as_if_it_had_average_ones():
    newcomers = run("classify").apply(data()[1])
    assert all("forest" not in part.name or not part.effect for part in newcomers.explain(N_OLD).parts)
    assert newcomers.to_polars()["confidence"].mean() < 0.62


@pytest.mark.parametrize("job", ["classify", "regress"])
def test_the_attributions_add_up_to_the_evidence_and_name_the_pair(job):
    result, row = run(job), N_SEEDS + int(data()[3][N_SEEDS:N_OLD].argsort()[-50])
    signal, contrast = forest_of(result), np.array([1.0, -1.0] if job == "classify" else [1.0])
    found = list(signal._attributions(signal.table[row], contrast))
    assert sum(one.effect for one in found) == pytest.approx(signal.evidence.table[row] @ contrast, abs=1e-5)
    for why in (result.explain(row), applied(result).explain(N_OLD + int(data()[3][NEW].argmax()))):
        assert {(one.feature, one.nearby) for one in why.clues[:2]} == {("x", False), ("y", True)}


@pytest.mark.parametrize("job", ["classify", "regress"])
def test_a_saved_or_pickled_model_answers_alike(job, tmp_path):
    result = run(job)
    result.save(tmp_path / "forest.model")
    for again in (sr.load(tmp_path / "forest.model"), pickle.loads(pickle.dumps(result))):
        assert applied(again).to_polars().equals(applied(result).to_polars())
        assert str(again.explain(N_SEEDS)) == str(result.explain(N_SEEDS))


def test_the_number_of_threads_changes_nothing():
    assert run("classify", n_jobs=1).to_polars(scores=True).equals(run("classify").to_polars(scores=True))


def test_edges_that_are_followed_one_way_leave_it_the_own_columns():
    old, _, table, _ = data()
    truth = (table["x"] * table["y"] > 0).cast(int).to_numpy()
    seeds = dict(enumerate(truth[:N_SEEDS].tolist()))
    result = sr.classify(old, seeds, features=table[:N_OLD], direction="forward")
    assert forest_of(result).table.shape == (N_OLD, 3)
    assert np.mean(applied(result).to_polars()["label"].to_numpy() == truth[NEW]) > 0.9


def test_a_pair_of_own_columns_is_found_among_noise_for_newcomers_without_edges_too():
    old, _, table, _ = data()
    random, truth = np.random.default_rng(2), (table["x"] * table["y"] > 0).cast(int).to_numpy()
    table = table.with_columns(**{name: random.normal(size=N) for name in "abcde"})
    result = sr.classify(old, dict(enumerate(truth[:200].tolist())), features=table[:N_OLD])
    assert np.mean(result.best[200:] == truth[200:N_OLD]) > 0.8
    newcomers = result.apply(None, features=table[N_OLD:])
    assert np.mean(newcomers.to_polars()["label"].to_numpy() == truth[NEW]) > 0.8


def test_a_run_that_cannot_afford_it_says_so():
    result = run("classify", effort="quick")
    assert forest_of(result) is None
    assert any(note.startswith("left out to be quick") and "forest" in note for note in result.notes)
