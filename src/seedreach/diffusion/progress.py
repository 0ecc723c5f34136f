"""A progress bar, on a terminal only, and only for work that takes a while."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

_DELAY_SECONDS = 0.5


@contextmanager
def progress_bar(description: str, total: int) -> Iterator[Callable[[int], None]]:
    """Yield a function that takes the number done. Setting the "seedreach" logger to ERROR hides the bar."""
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    if not on_terminal or not logging.getLogger("seedreach").isEnabledFor(logging.WARNING):
        yield lambda done: None
        return

    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    task, started = bar.add_task(description, total=total), time.monotonic()
    with ExitStack() as stack:

        def report(done: int) -> None:
            bar.update(task, completed=done)
            if not bar.live.is_started and time.monotonic() - started > _DELAY_SECONDS:
                stack.enter_context(bar)

        yield report
