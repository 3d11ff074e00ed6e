"""How far a batch is: a bar on a terminal, and a line now and then in a file or pipe."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import progress

from rainmill.cli.summary import console, say
from rainmill.model.time import format_time

_LINE_INTERVAL_S = 60


@contextmanager
def shown_progress() -> Iterator[Callable[[int, int], None]]:
    """Gives a function that takes the number of jobs done, and of all."""
    if not console.is_terminal or console.is_dumb_terminal:
        yield ProgressLines().show
        return
    columns = progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn()
    with progress.Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


class ProgressLines:
    """One a minute while jobs finish, and one at half way, so that a short run has one too."""

    def __init__(self) -> None:
        self._done, self._shown_s = 0, time.monotonic()

    def show(self, done: int, total: int) -> None:
        reaches_half = self._done < total / 2 <= done
        is_due = time.monotonic() - self._shown_s >= _LINE_INTERVAL_S
        if reaches_half or (is_due and done > self._done):
            self._done, self._shown_s = done, time.monotonic()
            say(f"{format_time(int(time.time()))}  {done:,} of {total:,} jobs done")
