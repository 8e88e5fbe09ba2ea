"""Timing a call or a command."""

import contextlib
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

import psutil

T = TypeVar("T")
Rows = Iterator[tuple[str, str]]

REFERENCE = Path(__file__).parent.parent / "examples" / "reference.toml"
TEM = [sys.executable, "-m", "harness"]

_WATCH_SECONDS = 0.1


def timed(call: Callable[[], T]) -> tuple[float, T]:
    start = time.perf_counter()
    value = call()
    return time.perf_counter() - start, value


def command(words: list[str], folder: str | Path, *, watch: bool = False) -> tuple[float, float]:
    """The seconds that a command takes and, if it is watched, the peak megabytes of all its processes together."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(words, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while watch and process.poll() is None:
        with contextlib.suppress(psutil.Error):
            peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children(recursive=True))))
        time.sleep(_WATCH_SECONDS)
    process.communicate()
    if process.returncode not in (0, 1):
        raise RuntimeError(f"{words} ended with status {process.returncode}")
    return time.perf_counter() - start, peak / 1e6


def write_spec(folder: str | Path, extra: str) -> str:
    path = Path(folder, "design.toml")
    path.write_text(REFERENCE.read_text(encoding="utf-8") + extra, encoding="utf-8")
    return str(path)
