"""The subcircuits in netlists/, the one place where circuits are written."""

import functools
from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
# A wheel carries the folder inside the package; a checkout has it beside it.
FOLDER = _PACKAGE / "netlists" if (_PACKAGE / "netlists").is_dir() else _PACKAGE.parent / "netlists"


@functools.cache
def block(name: str) -> str:
    return (FOLDER / f"{name}.cir").read_text(encoding="utf-8")
