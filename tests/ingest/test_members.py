from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

import seedreach as sr
from seedreach.ingest.members import as_members_problem

EDGES = [(10, 11), (11, 12), (12, 13), (13, 14)]


def kinds(*arguments, edges=EDGES, **options):
    problem = as_members_problem(edges, *arguments, **options)
    ids = problem.graph.ids.take(problem.seeds.nodes)
    return {
        node: problem.seeds.classes[at] for node, at in zip(ids, problem.seeds.labels.indices, strict=True)
    }


@pytest.mark.parametrize(
    "seeds",
    [
        [10, 12],
        {12, 10},
        (10, 12, 12, None),
        ["10", "12"],
        range(10, 13, 2),
        np.array([10.0, 12.0]),
        np.array([[10], [12]]),
        pd.Series([10, 12], index=[13, 14]),
        pd.Index([10, 12]),
        pl.Series([10, 12]),
        pl.DataFrame({"comment": ["spam", "scam"], "account": [10, 12]}),
        pd.DataFrame({"node": [10, 12], "label": "fraud"}),
        {10: "fraud", 12: "fraud"},
    ],
)
@pytest.mark.filterwarnings("error")
def test_forms_of_members(seeds):
    assert kinds(seeds) == {10: "member", 12: "member"}


def test_one_id_is_not_taken_apart():
    assert kinds(10) == {10: "member"}
    assert kinds("ab", edges=[("ab", "a"), ("a", "b")]) == {"ab": "member"}
    assert kinds((0, 1), edges=[((0, 0), (0, 1))]) == {(0, 1): "member"}


def test_a_group_is_one_class_of_some_labels():
    labels = {10: ["a", "b"], 11: "b", 12: None, 13: "a"}
    assert kinds(labels, [14], "a") == {10: "member", 11: "non-member", 13: "member", 14: "non-member"}


def test_a_table_with_several_classes_is_pointed_out():
    with pytest.warns(sr.SeedreachWarning, match="though 'is_fraud' holds '1', '0'.*--group"):
        kinds(pl.DataFrame({"node": [10, 11], "is_fraud": [1, 0]}))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([],), "Give at least one member"),
        (([True, False],), "not True and False"),
        ((Path("members.csv"),), "not a path"),
        (({10: "a", 11: "b"},), "2 classes.*--group"),
        (({10: "a"}, None, "c"), "has the label 'c'. The labels are 'a'"),
        (([10, 11], [11]), "11 cannot be both"),
        (([99], [11]), "no member has an edge.*99"),
        (([99],), "no member has an edge.*99"),
    ],
)
def test_what_names_no_group_is_refused(arguments, message):
    with pytest.raises(sr.InputError, match=message):
        kinds(*arguments)
