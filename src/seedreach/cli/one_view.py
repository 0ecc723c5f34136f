"""The options of the commands that use one scheme in one direction."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated

from seedreach.cli.method import Jobs, RandomState, Simulations, method_option

NamedScheme = StrEnum("NamedScheme", "balanced distance fixed reach")
OneDirection = StrEnum("OneDirection", "forward reversed undirected")


@dataclass(frozen=True)
class OneView:
    scheme: Annotated[
        NamedScheme | None, method_option("How edges get their lengths or lifetimes. Default: balanced.")
    ] = None
    direction: Annotated[
        OneDirection | None,
        method_option("With forward, a row a,b lets a learn from b. Default: undirected."),
    ] = None
    simulations: Simulations = None
    random_state: RandomState = 0
    jobs: Jobs = None
