"""The task of `regress`. Evidence has one column: a scaled target, counted from the seeds' mean."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import scipy
from scipy import sparse, special

from seedreach.arrays import Array, Sparse
from seedreach.graph.graph import Graph
from seedreach.graph.seeds import Seeds
from seedreach.ingest.values.problem import values_of
from seedreach.learn.blocks import evenly
from seedreach.learn.rows import has_entries
from seedreach.learn.tasks.task import Evidence, LabelledTask, Priors
from seedreach.learn.twins import voters
from seedreach.learn.weights import Scenario, SquaredError, Weights, cross_fit

_LEAST_WEIGHT, _MOST_TESTS, _FOLDS = 0.005, 50_000, 10
# The scenarios are: values change smoothly along edges; they differ by community, with noise; something
# between. With features there are the same three, and one in which only a node's own features matter.
_SPREADS = (0.01, 0.07, 0.07, 0.04, 0.05, 0.05, 0.05)
_SMOOTH = np.array([1, 0, 0, 1, 0, 0, 0], bool)
_ODDS_AGAINST_NOTHING = 2.0
_LONG_TAIL, _FEWEST_TO_JUDGE_BY = 1.5, 10


@dataclass(eq=False, kw_only=True)
class ValueTask(LabelledTask):
    """A seed with the scaled target y gets the soft label (1/2 + y, 1/2 - y), for diffusions to average."""

    name = "regress"
    n_scenarios = 3, 4
    weighs_apart = True
    remedy_for_memory = 'Use --scheme balanced (in Python, scheme="balanced")'

    @cached_property
    def known(self) -> Array:
        """The seeds' own values."""
        return values_of(voters(self.given, self.twins).seeds)

    @cached_property
    def scaling(self) -> "Scale":
        return Scale.of(self.known, may_take_logs=self.settings.auto)

    def __post_init__(self) -> None:
        self.scaled = self.scaling.scaled(self.known)
        labels = sparse.csr_array(np.column_stack([0.5 + self.scaled, 0.5 - self.scaled]))
        self.problem = replace(
            self.problem, seeds=Seeds(self.problem.seeds.nodes, ("high", "low"), labels, False)
        )

    @property
    def width(self) -> int:
        return 1

    def from_votes(self, soft: Sparse) -> Evidence:
        return self.from_means((soft @ np.array([0.5, -0.5])).astype(np.float32), has_entries(soft))

    def from_means(self, means: Array, known: Array) -> Evidence:
        """``means`` has a scaled target for each target in the mask ``known``, with the seeds' held out."""
        held_out = means[self.rows] - others_mean(self.scaled) * known[self.rows]
        return Evidence(means[:, None], held_out[:, None].astype(np.float32))

    def weigh(self, evidence: list[Evidence], priors: Priors, *, with_folds: bool = True) -> Weights:
        tests, targets = self._tests, self.scaled - others_mean(self.scaled)
        loss = SquaredError(self._terms(evidence)[tests], targets[tests])
        weights = cross_fit(
            loss,
            np.arange(len(tests)) % _FOLDS,
            min(_FOLDS, len(tests)) * with_folds,
            self._scenarios(priors),
        )
        weights.of_all[weights.of_all < _LEAST_WEIGHT] = 0
        return weights

    def combine(self, evidence: list[Evidence], weights: Weights) -> Array:
        """A scaled target for each target, or NaN if it got no vote."""
        scaled, terms, tests = np.zeros(len(self.voted)), self._terms(evidence), self._tests
        for one, weight in zip(evidence, weights.of_all, strict=True):
            scaled += weight * one.table[:, 0]
        sums = terms @ weights.of_all
        sums[tests] = (terms[tests] * weights.of_folds[np.arange(len(tests)) % _FOLDS]).sum(axis=1)
        scaled[self.rows] = others_mean(self.scaled) + sums
        return np.where(self.voted, scaled, np.nan)

    def spreads(self, evidence: list[Evidence], applies: Array) -> list[float]:
        rows = evenly(np.flatnonzero(applies), 1000)
        seeds = np.searchsorted(self.rows, rows).clip(max=len(self.rows) - 1)
        is_seed = (self.rows[seeds] == rows)[:, None]
        tables = (np.where(is_seed, one.of_seeds(self.rows)[seeds], one.table[rows]) for one in evidence)
        return [table.std() if len(rows) else 0 for table in tables]

    def covering(self, described: Array) -> Self:
        """Only the features are weighed here, so a seed that has none is no test."""
        return replace(self, voted=described)

    @property
    def _tests(self) -> Array:
        return evenly(np.flatnonzero(self.voted[self.rows]), _MOST_TESTS)

    def _terms(self, evidence: list[Evidence]) -> Array:
        return np.hstack([np.zeros((len(self.rows), 0)), *(one.of_seeds(self.rows) for one in evidence)])

    def _scenarios(self, priors: Priors) -> list[Scenario]:
        odds = _SMOOTH * _odds_against_smoothness(self.problem.graph)
        scenarios = list(map(Scenario, priors.means, np.array(_SPREADS)[:, None] + 0.15 * priors.means, odds))
        if not priors.with_features:
            scenarios = scenarios[: self.n_scenarios[0]]
        elif (priors.sources == "features").all():
            scenarios = scenarios[-1:]
        # The values may also have nothing to do with the graph or the features.
        nothing, least = np.zeros(len(priors.sources)), min(one.odds_against for one in scenarios)
        return [*scenarios, Scenario(nothing, nothing + 0.02, least + _ODDS_AGAINST_NOTHING)]


@dataclass(frozen=True)
class Scale:
    """A scaled target is ``(value - centre) / span``. The seeds' lie from -1/2 to 1/2, with the mean 0.

    Attributes:
        shift: If set, ``log(value + shift)`` stands in for the value.
        lift: What to add to a predicted logarithm, which is that of a median, to get that of the mean.
    """

    centre: float
    span: float
    shift: float | None = None
    lift: float = 0.0

    @classmethod
    def of(cls, values: Array, *, may_take_logs: bool) -> "Scale":
        shift = _shift_for_logarithms(values) if may_take_logs else None
        plain = cls(0.0, 1.0, shift).scaled(values)
        centre = float(np.clip(plain.mean(), plain.min(), plain.max()))
        return cls(centre, 2 * float(np.abs(plain - centre).max()), shift)

    def scaled(self, values: Array) -> Array:
        plain = values if self.shift is None else np.log(np.maximum(values + self.shift, 1e-320))
        return np.asarray((plain - self.centre) / (self.span or 1))

    def values(self, scaled: Array) -> Array:
        plain = self.centre + self.span * scaled
        return np.asarray(plain if self.shift is None else np.exp(np.minimum(plain, 700)) - self.shift)

    def means(self, scaled: Array) -> Array:
        """The values to expect at some predicted scaled targets."""
        return self.values(scaled + self.lift / (self.span or 1))

    def lifted(self, errors: Array) -> "Scale":
        """Duan's smearing, from the held-out errors. A cap keeps one outlier from ruling it."""
        if self.shift is None or not len(errors):
            return self
        errors = self.span * errors
        lift = special.logsumexp(errors) - np.log(len(errors))
        return replace(self, lift=float(min(lift, np.quantile(errors, 0.9))))


def _shift_for_logarithms(values: Array) -> float | None:
    """What to add before taking logarithms, if the values have a long tail which that would tame."""
    if len(values) < _FEWEST_TO_JUDGE_BY or values.min() < 0 or np.ptp(values) <= 1e-3 * values.max():
        return None
    # Among counts this is 1. It also keeps values that are nearly 0 from becoming a long tail of their own.
    shift = 0.0 if values.min() > 0 else float(np.quantile(values[values > 0], 0.05, method="lower"))
    before, after = scipy.stats.skew(values / values.max()), scipy.stats.skew(np.log(values + shift))
    return shift if before > _LONG_TAIL and abs(after) < 0.6 * before else None


def others_mean(scaled: Array) -> Array:
    """For each seed, the mean scaled target of the other seeds."""
    return np.asarray(-scaled / max(1, len(scaled) - 1))


def _odds_against_smoothness(graph: Graph) -> float:
    """Walks stay local where degrees are even, as on a map. Among hubs they soon forget where they began."""
    counts = np.diff(graph.adjacency("undirected").indptr)
    counts = counts[counts > 0]
    return float(np.clip(8 * (counts.std() / counts.mean() - 1), -6, 2))
