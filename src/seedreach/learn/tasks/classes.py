"""The task of `classify`. Evidence has a column for each class, and adds to its log-probability."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy import sparse, special

from seedreach.arrays import Array, Sparse
from seedreach.diffusion.memory import OR_IN_PIECES
from seedreach.graph.problem import Problem
from seedreach.learn.blocks import evenly, in_place, normalised, on_threads, stratified_folds
from seedreach.learn.matrix import degrees
from seedreach.learn.rows import blocks, has_classmate, per_entry
from seedreach.learn.tasks.task import Evidence, LabelledTask, Priors
from seedreach.learn.weights import QuickCrossEntropy, Scenario, Weights, cross_fit
from seedreach.pieced import by_rows, change_rows, evenly_among

DIFFUSION_FLOOR = 0.2

_MOST_CELLS, _MOST_SEEDS, _FEWEST_SEEDS = 80_000, 5000, 500
_FOLDS = 10
# The scenario without features is that the edges tell the classes. Those with features are: linked nodes
# share broad themes; they share details; only a node's own features matter; everything says a little; and
# hardly anything does.
_ODDS_AGAINST, _ODDS_AGAINST_EDGES_ALONE = (0.0, 1.0, 0.0, -1.0), 1.0
_USUAL_CLASSES = 7
_FEWEST_TO_DOUBT_EDGES, _FEWEST_OF_OTHER_CLASSES = 15, 3
_FEWEST_TO_COMPARE, _LEAST_GAP, _SURE = 20, 0.25, 5.0  # Nodes, standard deviations, and standard errors.


@dataclass(eq=False, kw_only=True)
class ClassTask(LabelledTask):
    name = "classify"
    n_scenarios = 1, 5
    remedy_for_memory = (
        'Use --effort quick or --scheme balanced (in Python, effort="quick" or scheme="balanced")'
        + OR_IN_PIECES
    )

    @cached_property
    def reported(self) -> Problem:
        """The seeds that the figures come from. One of mass 0 is among them, and a twin's copy is not."""
        return self.given if self.twins is None else self.given.with_seeds(self.twins)

    def from_votes(self, soft: Sparse) -> Evidence:
        return self.from_shares(by_rows(dense_rows, soft), DIFFUSION_FLOOR)

    def from_shares(self, shares: Array, floor: float, usual: Array | None = None) -> Evidence:
        """The logarithm of each class's share at a node over its ``usual`` share. ``shares`` is overwritten.

        By default the usual share is the mean over the nodes, so that a few central seeds win less of the
        graph. A held-out seed's class has one seed fewer, so it is compared with a smaller usual share.
        """
        padding = 0.5 / len(self.rows)

        def compare(rows: Array, expected: Array) -> Array:
            rows /= normalised(expected + padding)
            rows += floor
            return np.asarray(np.log(rows, out=rows))

        if usual is None:
            usual = normalised(shares[self.sample].sum(axis=0, dtype=np.float64))
        of_all, left = usual.astype(np.float32), self.other_counts / np.maximum(self.counts, 1e-30)
        held_out = compare(shares[self.rows], of_all * left)
        return Evidence(
            in_place(lambda rows: compare(rows, of_all), shares, n_threads=self.n_threads), held_out
        )

    @cached_property
    def seeds_are_untypical(self) -> bool:
        """Whether they plainly have more edges or fewer than other nodes, as famous accounts do."""
        graph, others = self.problem.graph, np.setdiff1d(self.sample, self.rows)
        seeds = self.rows[self.voted[self.rows]]
        if min(len(others), len(seeds)) < _FEWEST_TO_COMPARE:
            return False
        for direction in ("forward", "reversed") if graph.directed else ("undirected",):
            counts = self.of_targets(degrees(graph.adjacency(direction)))
            first, second = np.log1p(counts[seeds]), np.log1p(counts[others])
            gap = abs(first.mean() - second.mean()) / max(np.append(first, second).std(), 0.05)
            if gap > max(_LEAST_GAP, _SURE * np.sqrt(1 / len(first) + 1 / len(second))):
                return True
        return False

    @cached_property
    def tests(self) -> Array:
        """The seeds to fit the weights on. No signal can find the class of a seed that is alone in it."""
        labels = self.problem.seeds.labels
        most = int(np.clip(_MOST_CELLS // labels.shape[1], _FEWEST_SEEDS, _MOST_SEEDS))
        return evenly(np.flatnonzero(has_classmate(labels) & self.voted[self.rows]), most)

    def weigh(self, evidence: list[Evidence], priors: Priors, *, with_folds: bool = True) -> Weights:
        tests = self.tests
        terms = np.stack([one.of_seeds(self.rows)[tests] for one in evidence], axis=-1, dtype=np.float64)
        loss, n_folds = QuickCrossEntropy(terms, self.labels[tests]), min(_FOLDS, len(tests)) * with_folds
        return cross_fit(loss, stratified_folds(loss.targets, _FOLDS), n_folds, self._scenarios(priors))

    def combine(self, evidence: list[Evidence], weights: Weights) -> Sparse:
        """Probabilities, with a full row for each target that got a vote. A class with no seed has none."""
        present, n_classes = np.flatnonzero(self.counts).astype(np.int32), len(self.counts)
        factors, n_threads = weights.of_all.astype(np.float32), self.n_threads

        def chances(factors: Array, voted: Array, *tables: Array) -> Sparse:
            indptr = np.append(0, voted.cumsum() * len(present)).astype(np.int32)
            values = np.empty((int(voted.sum()), len(present)))

            def fill(span: slice) -> None:
                total = factors[0] * tables[0][span]
                for factor, table in zip(factors[1:], tables[1:], strict=True):
                    total += factor * table[span]
                places = slice(indptr[span.start] // len(present), indptr[span.stop] // len(present))
                values[places] = special.softmax(total[voted[span]][:, present].astype(float), axis=1)

            on_threads(fill, len(voted), 4 * len(present), n_threads)
            parts = values.ravel(), np.tile(present, len(values)), indptr
            return sparse.csr_array(parts, shape=(len(voted), n_classes))

        soft: Sparse = by_rows(partial(chances, factors), self.voted, *(one.table for one in evidence))
        of_seeds = np.tile(factors, (len(self.rows), 1))
        of_seeds[self.tests] = weights.of_folds[stratified_folds(self.labels[self.tests], _FOLDS)]
        sums = sum(
            own[:, None] * one.of_seeds(self.rows) for own, one in zip(of_seeds.T, evidence, strict=True)
        )
        held_out = chances(np.ones(1, np.float32), self.voted[self.rows], np.asarray(sums))
        change_rows(_overwrite, soft, self.rows, held_out)
        return soft

    def spreads(self, evidence: list[Evidence], applies: Array) -> list[float]:
        """What counts is how far apart it sets a node's classes."""
        rows = evenly_among(applies, 1000)
        return [one.table[rows].std(axis=1).sum() for one in evidence]

    def _scenarios(self, priors: Priors) -> list[Scenario]:
        n_tests, tested = len(self.tests), self.labels[self.tests].sum(axis=0)
        # With few classes a signal often looks good on a few seeds by luck, so more proof is asked of it.
        luck = 4.5 / (self.width - 1) * n_tests / (n_tests + 10)
        scenarios = [Scenario(priors.means[0], priors.spreads)]
        if priors.with_features:
            # Among more classes, the same rise in a class's share is a larger rise in its odds.
            scale = np.where(priors.sources == "features", np.sqrt(self.width / _USUAL_CLASSES), 1)
            spreads, (*others, hardly) = scale * priors.spreads, scale * priors.means[1:]
            scenarios = [
                *(
                    Scenario(one, spreads + 0.15 * one, odds)
                    for one, odds in zip(others, _ODDS_AGAINST, strict=True)
                ),
                Scenario(hardly, 0.4 * spreads + 0.15 * hardly, -luck),
                Scenario(priors.means[0], spreads, _ODDS_AGAINST_EDGES_ALONE),
            ]
        elif n_tests >= _FEWEST_TO_DOUBT_EDGES and tested.sum() - tested.max() >= _FEWEST_OF_OTHER_CLASSES:
            # The edges may say nothing. That is believed sooner if one class is common, since noise then
            # costs more. It is never believed by more than half, so that a weak signal still helps.
            lead = min(float(tested.max() / tested.sum()) - 1 / len(tested), 0.3)
            odds = 3.5 + 70 / n_tests - 17 * lead - luck
            scenarios.append(Scenario(1.0 * (priors.sources == "seeds"), 0.1 * priors.spreads, odds, 0.5))
        wait = priors.seeds_to_trust
        trust = np.divide(n_tests, n_tests + wait, out=np.ones(len(wait)), where=wait > 0)
        return [one._replace(means=one.means * trust) for one in scenarios]


def dense_rows(soft: Sparse) -> Array:
    shares, start = np.zeros(soft.shape, np.float32), 0
    for block in blocks(soft):
        block.astype(np.float32).toarray(out=shares[start : start + block.shape[0]])
        start += block.shape[0]
    return shares


def _overwrite(soft: Sparse, rows: Array, others: Sparse) -> None:
    """Put in rows that have the same columns."""
    soft.data[per_entry(others, soft.indptr[rows] - others.indptr[:-1]) + np.arange(others.nnz)] = others.data


def in_order_of_seeds(problem: Problem) -> tuple[Problem, Array]:
    """Order the classes by their seeds' positions, so that names decide no tie and no rounding."""
    by_class = problem.seeds.labels.tocsc()
    members = np.split(by_class.indices.astype(">u4"), by_class.indptr[1:-1])
    order = np.array(sorted(range(len(members)), key=lambda i: (not len(members[i]), members[i].tobytes())))
    classes = tuple(problem.seeds.classes[i] for i in order)
    seeds = replace(problem.seeds, classes=classes, labels=by_class[:, order].tocsr())
    return replace(problem, seeds=seeds), order
