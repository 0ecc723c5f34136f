"""Features that tell the seeds from the other nodes."""

import numpy as np
import polars as pl
import pytest

import seedreach as sr
from seedreach.ingest.featured import as_featured_problem
from seedreach.ingest.members import as_members_problem
from seedreach.ingest.values.problem import as_valued_problem
from tests.ingest.features import kinds, path

pytestmark = pytest.mark.filterwarnings("error")

N = 400
GRAPH, NOISE = sr.as_graph(path(N)), np.random.default_rng(0).normal(size=(N, 20))
IS_SEED, CLASSES = np.arange(N) % 10 == 0, np.arange(N) // 200
SEEDS = np.flatnonzero(IS_SEED).tolist()
TEXT = np.array([f"about topic{node % 7} and thing{node % 31} or item{node}" for node in range(N)])
TASKS = {
    "classes": lambda features: as_featured_problem(GRAPH, {node: CLASSES[node] for node in SEEDS}, features),
    "numbers": lambda features: as_valued_problem(GRAPH, {node: NOISE[node, 1] for node in SEEDS}, features),
    "members": lambda features: as_members_problem(GRAPH, SEEDS, features=features),
}


def table(column):
    return pl.DataFrame({"node": range(N), "noise": NOISE[:, 0], "c": column})


@pytest.mark.parametrize("task", TASKS)
@pytest.mark.parametrize(
    "column",
    [np.where(IS_SEED, NOISE[:, 1] + NOISE[:, 2], 0), IS_SEED, np.where(IS_SEED, "train", "test")],
    ids=["number", "boolean", "category"],
)
def test_a_column_that_varies_only_among_seeds_is_left_out(task, column):
    with pytest.warns(sr.SeedreachWarning, match="'c' tells the labelled nodes from the others.*left out"):
        assert list(kinds(TASKS[task](table(column)))) == ["noise"]


@pytest.mark.parametrize("task", TASKS)
def test_only_the_word_or_the_dimension_at_fault_is_left_out(task):
    with pytest.warns(sr.SeedreachWarning, match="from the others by 'checked'"):
        problem = TASKS[task](table(np.where(IS_SEED, np.char.add(TEXT, " checked"), TEXT)))
    assert {"checked", "about"} & set(problem.features[0].columns) == {"about"}
    with pytest.warns(sr.SeedreachWarning, match="from the others by '18'"):
        (vector,) = TASKS[task](np.column_stack([NOISE[:, 2:], IS_SEED * NOISE[:, 0]])).features
    assert len(vector.columns) == 18


def test_a_kind_keeps_the_column():
    assert "c" in kinds(TASKS["classes"](sr.as_features(table(IS_SEED), kinds={"c": "boolean"})))


@pytest.mark.parametrize("column", [NOISE[:, 2] + 10 * IS_SEED, IS_SEED | (np.arange(N) % 80 == 1)])
def test_a_column_that_varies_elsewhere_too_is_named_and_kept(column):
    with pytest.warns(sr.SeedreachWarning, match="may not hold for the others.*c=ignore"):
        assert "c" in kinds(TASKS["classes"](table(column)))
    assert "c" in kinds(TASKS["members"](table(column)))  # That members differ is what a ranking goes by.


@pytest.mark.parametrize("task", TASKS)
def test_rare_words_and_rare_marks_raise_no_alarm(task):
    assert len(TASKS[task](table(TEXT).with_columns(rare=NOISE[:, 3] > 2)).features) == 3
