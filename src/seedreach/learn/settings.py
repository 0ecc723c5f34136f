"""The settings that the jobs share, checked in one place."""

from typing import Literal, NamedTuple

from seedreach.checks import one_of, real_number
from seedreach.diffusion.directions import ONE_STEP
from seedreach.diffusion.functions import Curve
from seedreach.diffusion.kernels import Kernel, count_simulations, make_kernel
from seedreach.diffusion.randomness import RandomState, as_random_state
from seedreach.diffusion.schemes import PRESETS, Distance, Reach, Scheme, as_scheme
from seedreach.diffusion.view import View
from seedreach.errors import InputError
from seedreach.learn.budget import GENEROSITY
from seedreach.learn.simulation import DECAYS_TO_TRY
from seedreach.wording import option

# Beyond these, the affinity is flat or leaves the range of a float32.
_LEAST_DECAY, _MOST_DECAY = 0.05, 4


class Settings(NamedTuple):
    """Those of `classify`, `rank` and `regress`.

    Attributes:
        scheme: Its name, or "auto" or "custom".
        n_simulations: What a named scheme runs. Auto heeds it only if ``simulations_given``.
        direction: None if the user gave none.
    """

    scheme: str
    view: View
    n_simulations: int
    simulations_given: bool
    decay_given: bool
    direction: str | None
    effort: str

    @property
    def auto(self) -> bool:
        return self.scheme == "auto"


def checked_settings(
    *,
    effort: str = "normal",
    scheme: str | Scheme = "auto",
    kernel: str = "ranked",
    direction: str | None = None,
    n_simulations: int | None = None,
    n_neighbors: int | None = None,
    sketch_size: int | None = None,
    offset: float | None = None,
    decay: Curve | Literal["auto"] | None = None,
    error: float | None = None,
    random_state: RandomState = 0,
) -> Settings:
    name = "custom" if isinstance(scheme, Distance | Reach) else one_of("scheme", scheme, ("auto", *PRESETS))
    auto = name == "auto"
    if one_of("effort", effort, GENEROSITY) != "normal" and not auto:
        raise InputError(f"the effort is a setting of auto. Leave it out, or {option('scheme')}.")
    direction = None if direction in (None, "auto") else one_of("direction", direction, (*ONE_STEP, "combo"))
    decays = DECAYS_TO_TRY if decay == "auto" else (decay,)
    voting = make_kernel(kernel, n_neighbors=n_neighbors, sketch_size=sketch_size, decays=decays, error=error)
    random_state = as_random_state(random_state)
    view = View(as_scheme("balanced" if auto else scheme, offset), "undirected", voting, random_state)
    count, given = count_simulations(n_simulations, error), (n_simulations, error) != (None, None)
    return Settings(name, view, count, given, decay is not None, direction, effort)


def one_view(scheme: str | Scheme, direction: str, kernel: Kernel, random_state: int) -> View:
    """That of `suggest`, `sample_pairs` or `embed`."""
    direction = one_of("direction", direction, ONE_STEP)
    return View(as_scheme(scheme), direction, kernel, random_state, leave_one_out=False)


def checked_power(decay: float) -> float:
    if real_number("decay", decay, _LEAST_DECAY) > _MOST_DECAY:
        raise InputError(f"decay must be from {_LEAST_DECAY} to {_MOST_DECAY}, not {decay:g}.")
    return float(decay)
