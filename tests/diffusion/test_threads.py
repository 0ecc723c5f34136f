import _thread
import os
import subprocess
import sys
import threading
from contextlib import suppress

import numba
import pytest

from seedreach.diffusion.threads import for_each_on_threads


def test_ctrl_c_tells_the_workers_to_stop_and_starts_nothing_more():
    started, stopped = [], threading.Event()

    def new_worker(stop):
        def work(task):
            started.append(task)
            _thread.interrupt_main()
            while not stop[0]:
                stopped.wait(0.01)
            stopped.set()

        return work

    with pytest.raises(KeyboardInterrupt):
        for_each_on_threads(range(100), new_worker, 1)
    assert stopped.wait(30)
    assert started == [0]


def test_a_workers_error_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        for_each_on_threads([1, 0, 2], lambda stop: lambda task: 1 / task, 2)


SLOW_RUN = """
import time, seedreach as sr
sr.soft_labels([(0, 1)], {0: 0}, n_simulations=10, n_jobs=1, decay=lambda rank: time.sleep(0.1) or 1 / rank)
"""


def test_the_progress_bar_shows_on_a_terminal_only():
    pty = pytest.importorskip("pty")
    assert (
        b"Simulating"
        not in subprocess.run([sys.executable, "-c", SLOW_RUN], capture_output=True, check=True).stderr
    )
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [sys.executable, "-c", SLOW_RUN], stderr=terminal, env=os.environ | {"TERM": "xterm"}
    ):
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # Linux reports the end of a terminal as an error.
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    assert b"Simulating" in shown
    assert b"/10" in shown


@pytest.mark.skipif(not hasattr(numba.config, "CACHE_LOCATOR_CLASSES"), reason="this Numba cannot be told")
def test_it_works_with_nowhere_to_cache_and_says_that_it_compiles(tmp_path):
    # Root can write anywhere, so every place for a cache is below a file.
    (tmp_path / "file").touch()
    nowhere = {
        "NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator",
        "NUMBA_CACHE_DIR": str(tmp_path / "file/x"),
        "HOME": str(tmp_path / "file"),
        "XDG_CACHE_HOME": str(tmp_path / "file"),
    }
    code = "import seedreach as sr; print(sr.soft_labels([(0, 1)], {0: 'a'})[1])"
    run = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, env=os.environ | nowhere
    )
    assert run.stdout == "{'a': 1.0}\n"
    assert run.stderr.count("Compiling") == 1
