"""What a version answers. Only released names are used here."""

import contextlib
import csv
import io
import itertools
import shlex
from pathlib import Path

import networkx as nx
import numpy as np

import seedreach as sr
from tests import runs
from tests.examples import run_command, write_the_files_that_examples_name

CLUB = nx.karate_club_graph()
# Directed and weighted, with some edges both ways, and two nodes that reach no seed.
EDGES = [(a, b, w) if (a + b) % 3 else (b, a, w) for a, b, w in CLUB.edges(data="weight")]
EDGES += [(b, a, 0.5) for a, b, _ in EDGES[::4]] + [(34, 35, 1)]
LABELS = {node: CLUB.nodes[node]["club"] for node in range(0, 34, 2)}
MEMBERS, VALUES = [0, 1, 2, 3], {node: node / 2 for node in LABELS}

_COMMANDS = [
    "predict edges.csv labels.csv",
    "predict edges.csv labels.csv --scores --top 2",
    "explain edges.csv labels.csv 9",
    "evaluate edges.csv labels.csv --scheme fixed",
    "suggest edges.csv labels.csv",
    "embed edges.csv --dimensions 3",
    "predict edges.csv nodes.csv --numeric --save ages.model",
    "explain ages.model 9",
    "apply ages.model new-edges.csv",
    "evaluate edges.csv nodes.csv --numeric --scheme fixed --folds 2",
    "rank edges.csv members.csv",
]


def soft_labels():
    """Under every named scheme, kernel and direction."""
    found = {}
    for scheme, kernel, direction in itertools.product(
        ("balanced", "distance", "fixed", "reach"),
        ("ranked", "nearest", "density"),
        ("undirected", "forward", "reversed", "combo"),
    ):
        options = {"scheme": scheme, "kernel": kernel, "direction": direction}
        soft = sr.soft_labels(EDGES, LABELS, n_simulations=4, random_state=7, **options)
        found[f"{scheme} {kernel} {direction}"] = soft.to_numpy()
        if (kernel, direction) == ("ranked", "undirected"):
            found[f"{scheme} by default"] = sr.soft_labels(EDGES, LABELS, scheme=scheme).to_numpy()
            found[f"{scheme} in classify"] = sr.classify(EDGES, LABELS, scheme=scheme).scores.toarray()
    return found


def columns():
    """The columns of every table, in order. Writes in the working folder."""
    result, evaluation = sr.classify(EDGES, LABELS), sr.evaluate(EDGES, LABELS, scheme="fixed")
    write_the_files_that_examples_name()
    tables = {
        "classify": result.to_polars(),
        "classify with scores": result.to_polars(scores=True),
        "explain": result.explain(1).to_polars(),
        "likely_mistakes": result.likely_mistakes(),
        "soft_labels": sr.soft_labels(EDGES, LABELS).to_polars(),
        "evaluate": evaluation.to_polars(),
        "precision_recall": evaluation.precision_recall(),
        "predictions": evaluation.predictions(),
        "suggest": sr.suggest(EDGES, LABELS),
        "embed": sr.embed(EDGES, dimensions=3),
        "sample_pairs": sr.sample_pairs(EDGES),
        "read_labels": sr.read_labels("labels.csv").to_polars(),
        "by_class": evaluation.by_class(),
        "confusion": evaluation.confusion(),
    }
    ranking, regression = sr.rank(EDGES, MEMBERS), sr.regress(EDGES, VALUES)
    errors = sr.evaluate_regression(EDGES, VALUES, scheme="fixed", folds=2)
    tables |= {
        "rank": ranking.to_polars(),
        "held-out members": ranking.held_out,
        "evaluate_ranking": sr.evaluate_ranking(EDGES, MEMBERS, folds=2),
        "regress": regression.to_polars(),
        "held-out values": regression.held_out(),
        "evaluate_regression": errors.to_polars(),
        "predicted values": errors.predictions(),
    }
    for job, one in {"classify": result, "rank": ranking, "regress": regression}.items():
        newcomers = one.apply([(40, 1)])
        tables[f"explain after {job}"] = one.explain(9).to_polars()
        tables[f"apply after {job}"] = newcomers.to_polars()
        tables[f"explain a newcomer after {job}"] = newcomers.explain(40).to_polars()
    found = {name: table.columns for name, table in tables.items()}
    found["the methods of evaluate"] = list(evaluation.methods)
    for command in _COMMANDS:
        with contextlib.redirect_stderr(io.StringIO()):
            run_command([*shlex.split(command), "-o", "out.csv"])
        found[f"seedreach {command}"] = next(csv.reader(Path("out.csv").read_text().splitlines()))
    return found


def keeps_columns(name, released, now):
    """New columns may follow the released ones, and new rows of methods may go anywhere."""
    if name == "the methods of evaluate":
        return set(released) <= set(now)
    return now[: len(released)] == released


def objects_to_pickle():
    """Writes in the working folder."""
    write_the_files_that_examples_name()
    several = {node: [club, "even"] if node % 4 else [club] for node, club in LABELS.items()}
    ratings = sr.read_graph("ratings.csv"), sr.read_labels("movies.csv")
    auto = sr.DiffusionClassifier().fit(EDGES, LABELS)
    return {
        "auto": auto,
        "auto-several-labels": sr.DiffusionClassifier().fit(EDGES, several),
        "auto-two-mode": sr.DiffusionClassifier().fit(*ratings),
        "balanced": sr.DiffusionClassifier(scheme="balanced", min_confidence=0.7).fit(EDGES, LABELS),
        "reach": sr.DiffusionClassifier(scheme=sr.Reach(), kernel="density", rule="loreg").fit(EDGES, LABELS),
        "tuple-ids": sr.DiffusionClassifier().fit(nx.grid_2d_graph(3, 4), {(0, 0): 1, (2, 3): 2}),
        "labels": sr.read_labels("labels.csv"),
        "evaluation": sr.evaluate(EDGES, LABELS, scheme="fixed"),
        "explanation": auto.result_.explain(1),
        "graph": sr.read_graph("ratings.csv"),
        "soft-labels": sr.soft_labels(EDGES, LABELS),
        "with-graph": sr.DiffusionClassifier(graph=EDGES, features=sr.read_features("nodes.csv"))
        .fit(list(LABELS), list(LABELS.values()))
        .set_params(features=None),
        "regression-evaluation": sr.evaluate_regression(EDGES, VALUES, scheme="fixed"),
    } | _results_to_pickle()


def results_to_save():
    return {name: run() for name, run in runs.RUNS.items() if not name.endswith("undirected")}


def _results_to_pickle():
    """Some have been used, so that they hold what they cache."""
    results = results_to_save()
    for name in ("classes-features", "ranks", "numbers-features"):
        runs.answers(results[name])
    assert results["classes-features"].held_out
    classes, numbers = results["classes-features"], results["numbers-features"]
    return results | {
        "feature-explanation": classes.explain(50),
        "value-explanation": numbers.explain(50),
        "newcomer-explanation": runs.newcomers_of(classes).explain(90),
        "new-value-explanation": runs.newcomers_of(numbers).explain(90),
    }


def answers(thing):
    """What an object says, as plain data."""
    if isinstance(thing, sr.DiffusionClassifier):
        result = thing.result_
        asked = [*result.nodes[:2], *result.nodes[9::13]]
        return {
            "nodes": thing.nodes_.tolist(),
            "classes": thing.classes_.tolist(),
            "predict": thing.predict().tolist(),
            "predict some": thing.predict(asked).tolist(),
            "predict_proba": np.ravel(thing.predict_proba()).tolist(),
            "table": _table(result.to_polars()),
            "mistakes": _table(result.likely_mistakes()),
            "explain": [answers(result.explain(node)) for node in asked],
        }
    if isinstance(thing, sr.Classification | sr.Ranking | sr.Regression):
        return {"notes": list(thing.notes), **runs.answers(thing)}
    if isinstance(thing, sr.Graph):
        return {"ids": thing.ids.to_list(), "edges": thing.adjacency("forward").indices.tolist()}
    if isinstance(thing, sr.Explanation):
        parts = [list(part[:3]) for part in thing.parts]
        return {"label": str(thing.label), "votes": _table(thing.to_polars()), "parts": parts}
    if hasattr(thing, "predictions"):
        return {"measures": _table(thing.to_polars()), "predictions": _table(thing.predictions())}
    return {"labels": _table(thing.to_polars())}


def _table(frame):
    return frame.to_dict(as_series=False)
