"""A progress bar on standard error, or a line now and then where that is no terminal."""

import contextlib
import datetime
import sys
import time
from collections.abc import Callable, Iterator

_SECONDS_BETWEEN_LINES = 5.0
_QUIET_RUNS = 8  # a verification this small, with its error budget, needs no progress in a log


@contextlib.contextmanager
def progress(label: str, *, open_ended: bool = False) -> Iterator[Callable[[int, int], None]]:
    """A search is `open_ended`: it does not know how many runs it will need."""
    if not sys.stderr.isatty():
        yield _Lines(label, open_ended)
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, SpinnerColumn, TimeRemainingColumn

    columns = (SpinnerColumn(), label, BarColumn(), MofNCompleteColumn(), TimeRemainingColumn(), "left")
    with Progress(
        *columns[: 4 if open_ended else None], console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task(label, total=None)
        yield lambda finished, expected: bar.update(task, completed=finished, total=None if open_ended else expected)


class _Lines:
    def __init__(self, label: str, open_ended: bool) -> None:
        self._open_ended = open_ended
        self._label, self._start, self._last = label, time.monotonic(), -_SECONDS_BETWEEN_LINES

    def __call__(self, finished: int, expected: int) -> None:
        elapsed = time.monotonic() - self._start
        if expected > _QUIET_RUNS and elapsed - self._last >= _SECONDS_BETWEEN_LINES:
            left = datetime.timedelta(seconds=round(elapsed / finished * (expected - finished)))
            estimate = f", about {left} left" if self._last >= 0 else ""  # the first run has the start-up in it
            state = "runs so far" if self._open_ended else f"of {expected:,} runs{estimate}"
            print(f"{self._label}: {finished:,} {state}", file=sys.stderr, flush=True)
            self._last = elapsed
