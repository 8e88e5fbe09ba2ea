"""Growth at ten times the size: of a study, and of one simulation."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.common import TEM, Rows, command, write_spec

_DRAWN = '[monte_carlo]\nruns = {}\nseed = {}\nvary = {{ "opamp.dc_gain" = {{ sigma = "2dB" }} }}\n'


def run() -> Rows:
    with tempfile.TemporaryDirectory() as folder:
        # The exact encoder leaves the study's own bookkeeping in view, which ngspice's time would hide.
        (small, _), (large, memory) = (
            command(
                [*TEM, "verify", write_spec(folder, _DRAWN.format(runs, runs)), "--engine", "model"], folder, watch=True
            )
            for runs in (1_000, 10_000)
        )
        yield "10,000 runs against 1,000", f"{large / small:.1f} times as long ({large:.0f} s), {memory:.0f} MB"
        huge, tiny = (_first_result(write_spec(folder, _DRAWN.format(runs, 1)), folder) for runs in (100_000, 10))
        yield "first result of 100,000 runs", f"{huge / tiny:.2f} of the wait with 10 runs ({huge:.1f} s)"
        (short, least), (long, most) = (_long_record(folder, crossings) for crossings in (2_000, 20_000))
        yield "20,000 crossings against 2,000", f"{long / short:.1f} times as long ({long:.0f} s)"
        yield "their memory", f"{most / least:.2f} times as much ({most:.0f} MB)"


def _first_result(spec: str, folder: str) -> float:
    start = time.perf_counter()
    with subprocess.Popen([*TEM, "verify", spec, "--no-cache"], cwd=folder, stderr=subprocess.PIPE) as process:
        assert process.stderr is not None
        line = process.stderr.readline()
        seconds = time.perf_counter() - start
        process.terminate()
        process.communicate()
    if not line.startswith(b"Simulating: 1 of"):
        sys.exit(line.decode())
    return seconds


def _long_record(folder: str, crossings: int) -> tuple[float, float]:
    spec = Path(write_spec(folder, ""))
    text = spec.read_text(encoding="utf-8").replace("crossings = 50", f'crossings = {crossings}\nmax_step = "1ns"')
    spec.write_text(text, encoding="utf-8")
    return command([*TEM, "verify", str(spec), "--no-cache"], folder, watch=True)
