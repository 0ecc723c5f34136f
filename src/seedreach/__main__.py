"""The process behind `seedreach` and `python -m seedreach`."""

import gc


def run() -> None:
    # Searching the libraries for cycles, as they load and again at exit, takes a quarter of a short run.
    gc.set_threshold(200_000)
    from seedreach.cli.main import main

    try:
        main()
    finally:
        gc.freeze()


if __name__ == "__main__":
    run()
