"""The process behind `seedreach` and `python -m seedreach`."""

import gc
import os


def run() -> None:
    # Searching the libraries for cycles, as they load and again at exit, takes a quarter of a short run.
    gc.set_threshold(200_000)
    # Apple's BLAS can be held to one thread only before it loads.
    os.environ.setdefault("VECLIB_MAXIMUM_THREADS", "1")
    from seedreach.cli.main import main

    try:
        main()
    finally:
        gc.freeze()


if __name__ == "__main__":
    run()
