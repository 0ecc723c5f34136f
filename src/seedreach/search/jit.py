"""How functions are compiled: on first use, without the GIL, and cached where a cache can be written."""

import hashlib
import logging
from collections.abc import Callable
from importlib import resources
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# Callers allocate, so reference counting is off: it would cost atomic operations in the inner loops.
# No fastmath either: a result must not depend on the processor.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_STEP_OPTIONS = _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True}

# A newer Numba compiles and caches in its own way, with twice the wait. Raise this once tests pass.
NEWEST_TESTED = (0, 68)
LEAN = numba.version_info.short <= NEWEST_TESTED
if LEAN:
    from seedreach.search import cache, pipeline


def _digest_of_sources() -> str:
    files = sorted(resources.files(__package__).iterdir(), key=lambda file: file.name)
    sources = b"\0".join(file.read_bytes() for file in files if file.name.endswith(".py"))
    return hashlib.sha256(sources).hexdigest()[:12]


_DIGEST = _digest_of_sources()


def compiled(function: Function) -> Function:
    """Compile a function that Python calls. It cannot allocate arrays."""
    # Numba checks only the file that defines a function, not those that it inlines, and pip leaves the cache
    # behind in an upgrade. The cache's files take this name, so those of other code are never even opened.
    function.__qualname__ += f"_{_DIGEST}"
    if LEAN:
        dispatcher = numba.njit(pipeline_class=pipeline.Pipeline, **_OPTIONS)(function)
        dispatcher._cache = cache.Cache(f"{function.__module__.rpartition('.')[2]}.{function.__qualname__}")
        return cast(Function, dispatcher)
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # Nowhere to write the cache: compile in each process.
        return cast(Function, numba.njit(**_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Compile a step that only other compiled functions call."""
    step = pipeline.step(function, _STEP_OPTIONS) if LEAN else numba.njit(**_STEP_OPTIONS)(function)
    return cast(Function, step)


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Says once why a first run is slow. Loading from the cache raises no event."""

    said = False

    def on_start(self, happening: Any) -> None:
        # Everyone's compilations are heard, and generated functions have no module.
        module = getattr(happening.data["dispatcher"].py_func, "__module__", None)
        if not self.said and str(module).startswith(f"{__package__}."):
            self.said = True
            logging.getLogger("seedreach").warning(
                "Compiling the search on first use, so this run takes longer."
            )

    def on_end(self, happening: Any) -> None:
        pass


_NOTICE = _CompileNotice()
event.register("numba:compile", _NOTICE)
