"""Every signal, in the order that explanations list them."""

from typing import Any

from seedreach.learn.signals import (
    class_sizes,
    compatibility,
    degree,
    diffusion,
    embedding,
    features,
    forest,
    kernel_sum,
    spectral,
    trend,
    walk,
)
from seedreach.learn.signals.signal import Signal

SIGNALS: list[type[Signal[Any]]] = [
    diffusion.MainDiffusion,
    diffusion.TwoStepDiffusion,
    diffusion.SharedTargetsDiffusion,
    diffusion.SharedSourcesDiffusion,
    diffusion.OneWayDiffusion,
    diffusion.SmoothedDiffusion,
    kernel_sum.KernelSum,
    class_sizes.ClassBalance,
    compatibility.Compatibility,
    trend.FirstSeed,
    trend.LocalTrend,
    degree.Degree,
    walk.ClassWalk,
    walk.ShortWalk,
    walk.MemberWalk,
    walk.NonMemberWalk,
    spectral.Communities,
    spectral.LargeCommunities,
    spectral.Roles,
    embedding.Embedding,
    features.OwnFeatures,
    features.SharedWords,
    features.NeighborsFeatures,
    features.DiffusedFeatures,
    features.FeatureThemes,
    trend.Trend,
    forest.Forest,
    class_sizes.ClassSizes,
]
