"""Runs of each job on the small town, which between them use every signal. Only released names are used."""

import polars as pl

import seedreach as sr
from tests import town

# The newcomers are spelled out here, so that stored answers depend on no generator.
NEW_EDGES = [(90, 0), (90, 33), (36, 90), (91, 1), (91, 40), (92, 91)]
NEW_PEOPLE = pl.DataFrame(
    [(90, 31.0, "00", "Ice Hockey|Chess", "snow ice moose"), (91, None, "01", "Beach Ball", "sun sand")],
    ["node", "age", "zip", "likes", "bio"],
    orient="row",
)


def _town(job, *, featured=False, **options):
    edges, people, _, _ = town.split()
    if featured:  # Two people have features and no edge.
        edges = edges.filter(~pl.any_horizontal(pl.all().is_in([60, 61])))
    graph = sr.as_graph(edges, mass={3: 0})
    return town.run(job, graph, people if featured else None, **options)


def _undirected(job, **options):
    edges = town.split()[0]
    both_ways = pl.concat([edges, edges.select(source="target", target="source")]).unique()
    return town.run(job, both_ways.sort("source", "target"), **options)


def _with_non_members(**options):
    return _town("ranks", non_members=[1, 2, 4], **options)


def _quotas():
    edges, people, _, _ = town.split()
    return town.run("classes", edges, people, effort="quick", class_weight="balanced")


RUNS = {
    "classes": lambda: _town("classes"),
    "classes-undirected": lambda: _undirected("classes"),
    "classes-features": lambda: _town("classes", featured=True),
    "classes-quick-quotas": _quotas,
    "classes-combo": lambda: _town("classes", direction="combo"),
    "classes-named": lambda: _town("classes", scheme=sr.Reach(), direction="combo", min_confidence=0.7),
    "ranks": _with_non_members,
    "ranks-features": lambda: _town("ranks", featured=True),
    "ranks-forward": lambda: _with_non_members(direction="forward"),
    "ranks-named": lambda: _with_non_members(scheme="distance", direction="combo", n_simulations=2),
    "numbers": lambda: _town("numbers"),
    "numbers-undirected": lambda: _undirected("numbers"),
    "numbers-features": lambda: _town("numbers", featured=True),
    "numbers-named": lambda: _town("numbers", scheme="fixed", decay="auto"),
}


def newcomers_of(result):
    return result.apply(NEW_EDGES, features=NEW_PEOPLE if result.problem.features else None)


def answers(result):
    """Some of its table, its explanations and its newcomers, as plain data."""
    newcomers = newcomers_of(result)
    return {
        "table": result.to_polars()[::4].to_dict(as_series=False),
        "explain": [explained(result.explain(node)) for node in (0, 50)],
        "newcomers": newcomers.to_polars().to_dict(as_series=False),
        "explain a newcomer": explained(newcomers.explain(90)),
    }


def explained(why):
    return {
        "votes": [[vote.seed, vote.share, vote.path] for vote in why.votes[:3]],
        "parts": [list(part[:3]) for part in why.parts],
        "clues": [list(clue[:4]) for clue in why.clues[:3]],
    }
