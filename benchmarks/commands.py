"""What a user waits for, against importing numpy, scipy and matplotlib."""

import sys
import tempfile

from benchmarks.common import REFERENCE, TEM, Rows, command

_IMPORTS = [sys.executable, "-c", "import numpy, scipy.special, matplotlib.figure"]
_COMMANDS = {
    "tem --help": (["--help"], 3),
    "tem verify": (["verify", str(REFERENCE), "--no-cache"], 3),
    "tem size": (["size", str(REFERENCE), "--no-cache"], 1),
    "tem paper": (["paper", "--no-cache"], 1),
}


def run() -> Rows:
    with tempfile.TemporaryDirectory() as folder:
        imports = min(command(_IMPORTS, folder)[0] for _ in range(3))
        for label, (words, repeats) in _COMMANDS.items():
            seconds = min(command([*TEM, *words], folder)[0] for _ in range(repeats))
            yield label, f"{seconds / imports:.1f} times the imports ({seconds:.2f} s)"
