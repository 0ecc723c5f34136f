"""Label a graph's nodes from a few labelled ones, by reach and distance diffusion."""

import lazy_loader

from seedreach.forks import watch_for_forks
from seedreach.moved import keep_old_addresses

__version__ = "0.2.0"

# The public names are listed in __init__.pyi, where editors find them too. They load on first use, so that
# `seedreach --help` imports neither Numba nor Polars.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

keep_old_addresses()
watch_for_forks()
