"""The only types that a file can name. Their names and fields are part of the format.

A new field needs a default, which older files then get. A type that is renamed keeps its old name here.
"""

from typing import Any, NamedTuple

from seedreach.diffusion.kernels import Kernel
from seedreach.diffusion.schemes import Distance, Reach
from seedreach.diffusion.view import View
from seedreach.graph.adjacency import Adjacency
from seedreach.graph.features import Feature
from seedreach.graph.graph import Graph
from seedreach.graph.ids import SortedValues
from seedreach.graph.problem import Problem
from seedreach.graph.seeds import Seeds
from seedreach.learn.apply.by_features import Reading
from seedreach.learn.apply.formula import Formula
from seedreach.learn.apply.imitation import Imitation
from seedreach.learn.auto import regression
from seedreach.learn.auto.features.kernel_ridge import KernelFit
from seedreach.learn.auto.features.measures import Measure
from seedreach.learn.auto.features.signals import FeatureFit
from seedreach.learn.auto.features.space import Space
from seedreach.learn.auto.features.views import FeatureView, Mixing
from seedreach.learn.auto.features.words import Words
from seedreach.learn.auto.matrix import Matrix
from seedreach.learn.auto.score import Blend
from seedreach.learn.auto.signal import Signal, Training
from seedreach.learn.auto.walk import Walk
from seedreach.learn.classification import Classification
from seedreach.learn.named import OneScheme, Simulated
from seedreach.learn.rank.held_out import Found
from seedreach.learn.rank.ranking import Ranking
from seedreach.learn.rank.score import Term
from seedreach.learn.regress.estimate import Estimate, Stack, Weighing
from seedreach.learn.regress.harmonic import FirstSeed
from seedreach.learn.regress.intervals import Errors
from seedreach.learn.regress.measures import Bounded
from seedreach.learn.regress.regression import Regression
from seedreach.learn.regress.scale import Scale
from seedreach.learn.regress.trends import Columns, Trend


class Saved(NamedTuple):
    """What a file holds. ``source`` names the file that the edges came from, for a report's title."""

    result: Classification | Ranking | Regression
    imitation: Imitation
    source: str | None


_UNDER_THEIR_OWN_NAMES = (
    *(Saved, Imitation, Reading, Formula),
    *(Problem, Graph, SortedValues, Adjacency, Seeds, Feature),
    *(View, Distance, Reach, Kernel, Simulated, OneScheme),
    *(Classification, Blend, Signal, Training, Walk, Matrix),
    *(FeatureFit, Space, Words, Measure, FeatureView, Mixing, KernelFit),
    *(Ranking, Term, Found),
    *(Regression, Bounded, Stack, Estimate, Weighing, Scale, Errors, FirstSeed, Trend, Columns),
)
RECORDS: dict[str, Any] = {kind.__name__: kind for kind in _UNDER_THEIR_OWN_NAMES} | {
    "Ridge": regression.Regression
}
NAMES = {kind: name for name, kind in RECORDS.items()}
