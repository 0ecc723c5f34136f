"""Order every node by how much it belongs with some known members."""

from typing import Any

import numpy as np

from seedreach.checks import real_number
from seedreach.diffusion.randomness import RandomState
from seedreach.diffusion.schemes import Scheme
from seedreach.errors import InputError
from seedreach.forks import refuse_if_forked
from seedreach.ingest.members import as_members_problem
from seedreach.learn.blas import one_blas_thread
from seedreach.learn.rank.held_out import find_held_out
from seedreach.learn.rank.links import links_left_out
from seedreach.learn.rank.ranking import Ranking
from seedreach.learn.rank.score import score_auto, score_named
from seedreach.learn.rank.trials import hops_to_members, make_trials
from seedreach.learn.settings import checked_settings, refuse_unused_features
from seedreach.resources import count_threads
from seedreach.wording import counted, option, warn

_AUTO_DECAY = 0.5


def rank(
    graph: Any,
    seeds: Any,
    *,
    non_members: Any = None,
    group: Any = None,
    features: Any = None,
    effort: str = "normal",
    scheme: str | Scheme = "auto",
    direction: str | None = None,
    n_simulations: int | None = None,
    sketch_size: int | None = None,
    offset: float | None = None,
    decay: float | None = None,
    random_state: RandomState = 0,
    n_jobs: int | None = None,
) -> Ranking:
    """From the members of one group, put every other node in order of how much it belongs.

    Args:
        graph: Anything that `as_graph` takes.
        seeds: The known members: one id, several, or a table with a column of them.
        non_members: Nodes that are known not to belong, in the same forms.
        group: Take ``seeds`` as `classify` takes labels. This class is the members, and the rest are not.
        features: What is known about the nodes, as in `classify`. Only "auto" uses features.
        effort: How auto trades time for accuracy, as in `classify`.
        scheme: "auto" blends several views of the graph, weighted by how well they find held-out members.
            Under anything that `soft_labels` takes, the score is that scheme's kernel, summed over the seeds.
        direction: "undirected", "forward" (an edge ``a, b`` lets a learn from b), "reversed", or "combo" for
            both of those. By default auto uses edges both ways and also which way they point.
        decay: p in the affinity ``1 / rank ** p``; 1 by default under a named scheme.

    The other arguments are those of `soft_labels` with the density kernel.

    >>> import seedreach as sr
    >>> friends = [("ann", "bo"), ("bo", "cy"), ("cy", "ann"), ("cy", "di"), ("di", "ed"), ("ed", "flo")]
    >>> sr.rank(friends, ["ann"]).nodes
    ['bo', 'cy', 'di', 'ed', 'flo']
    """
    power = None if decay is None else real_number("decay", decay)
    name, view, count, asked = checked_settings(
        effort=effort, scheme=scheme, kernel="density", direction=direction, n_simulations=n_simulations,
        n_neighbors=None, sketch_size=sketch_size, offset=offset, error=None, random_state=random_state,
        decay=_AUTO_DECAY if power is None and scheme == "auto" else power,
    )  # fmt: skip
    auto, direction = name == "auto", asked.direction
    if (
        auto
        and direction in (None, "undirected")
        and (n_simulations, sketch_size, offset, decay) != (None,) * 4
    ):
        raise InputError(
            "auto ranks without simulations, so it takes no number of them, sketch size, offset or decay. "
            f"Leave those out, or name a {option('scheme')}."
        )
    n_threads = count_threads(n_jobs)
    if seeds is None:
        raise InputError("rank needs members: give the id of at least one.")
    refuse_if_forked()
    problem = as_members_problem(graph, seeds, non_members, group, features)
    refuse_unused_features(problem, name)

    direction = direction if problem.graph.directed else None
    trials = make_trials(problem, view.random_state)
    hops = hops_to_members(trials, direction or "undirected")
    with one_blas_thread():
        if auto:
            table, terms, summary = score_auto(
                trials, hops, view, direction, n_simulations, effort, n_threads
            )
        else:
            table, terms, summary = score_named(
                trials, hops, name, view, direction or "undirected", count, n_threads
            )
    found, scores = find_held_out(trials, table), table[:, 0].copy()
    others = np.setdiff1d(np.arange(len(scores)), trials.rows, assume_unique=True)
    order = others[np.lexsort((hops[others], -scores[others]))]

    notes = [summary, found.outlook()]
    if n_unreached := int(np.isinf(scores[others]).sum()):
        way = "" if direction in (None, "undirected") else f" in the direction {direction}"
        notes.append(f"last in the list: {counted(n_unreached, 'node')} with no path to a member{way}")
    if auto and direction in (None, "undirected"):
        notes += links_left_out(problem, effort)
    if not len(others) and not trials.is_member.all():
        warn(
            "every node is a member or a non-member, so none is left to rank. If a label only means "
            "'not known', name it with --unlabelled (in Python, give just the members' ids)."
        )
    if found.like_chance:
        warn(
            "held-out members were not clearly found better than by chance, so this order may mean little. "
            f"More members may help{'' if problem.features else ', or ' + option('features')}."
        )
    return Ranking(problem, tuple(notes), order, scores, terms, found)
