"""A sweep of 100 runs, with floors, decoding and report, against a serial loop of bare ngspice on its decks."""

import tempfile
from pathlib import Path

from benchmarks.common import TEM, Rows, command, write_spec

_SWEEP = """
[sweep]
"opamp.dc_gain" = { from = "40dB", to = "80dB", points = 11 }
"opamp.gbw" = { from = "10MHz", to = "1GHz", points = 9, scale = "log" }
"""


def run() -> Rows:
    with tempfile.TemporaryDirectory() as folder:
        verify = [*TEM, "verify", write_spec(folder, _SWEEP), "--out", "out", "--jobs", "2"]
        ours, _ = command(verify, folder)
        decks = sorted(Path(folder).glob("out/runs/*/circuit.cir"))
        bare = sum(command(["ngspice", "-b", "-r", "out.raw", str(deck)], folder)[0] for deck in decks)
        yield (
            f"{len(decks)} runs on two cores",
            f"{ours / bare:.2f} of the bare loop's time ({ours:.1f} s, {bare:.1f} s)",
        )
        yield "again, from the cache", f"{command(verify, folder)[0] / ours:.2f} of the first time"
