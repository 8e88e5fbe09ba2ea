"""Timing a call or a command."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")
Rows = Iterator[tuple[str, str]]

REFERENCE = Path(__file__).parent.parent / "examples" / "reference.toml"
TEM = [sys.executable, "-m", "harness"]


def timed(call: Callable[[], T]) -> tuple[float, T]:
    start = time.perf_counter()
    value = call()
    return time.perf_counter() - start, value


def command(words: list[str], folder: str | Path) -> tuple[float, float]:
    """The seconds that a command takes, and the megabytes of its largest process."""
    start = time.perf_counter()
    process = subprocess.Popen(words, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in (0, 1):
        raise RuntimeError(f"{words} ended with status {process.returncode}")
    return time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def write_spec(folder: str | Path, extra: str) -> str:
    path = Path(folder, "design.toml")
    path.write_text(REFERENCE.read_text(encoding="utf-8") + extra, encoding="utf-8")
    return str(path)
