"""Telling a failure from a harmless note in what ngspice prints."""

import re
from collections.abc import Sequence

MAX_LINES = 2000

_FAILURE = re.compile(
    r"^\W*(mif-)?error\b|^\W*fatal\b|\berror on line|timestep too small|simulation(\(s\))? (aborted|interrupted)"
    r"|^doanalyses|unknown subckt|undefined (parameter|number)"
    r"|(can't|could not|unable to) find (definition of )?(a valid )?model"
    r"|circuit not parsed|fatal error|cannot recover|no circuits? loaded|aren't any circuits",
    re.IGNORECASE,
)
# ngspice tries several ways to an operating point, and shorter steps in a transient. A try that fails, or that takes a
# formula out of its range, is no failure yet: if the last one fails too, "doAnalyses" follows, and names the node.
_HARMLESS = re.compile(
    r"stepping failed|transient op failed|^error: .* out of range for |^(note|using (sparse|klu))\b", re.IGNORECASE
)
_CONTEXT_LINES = 4
_REASON_CHARACTERS = 500


def failure(lines: Sequence[str]) -> str | None:
    """ngspice's own reason, if these lines report a failure. Each begins with the name of its stream."""
    texts = [text for line in lines if (text := " ".join(line.split()[1:]))]
    for index, text in enumerate(texts):
        if _FAILURE.search(text) and not _HARMLESS.search(text):
            reason = " / ".join(dict.fromkeys(texts[index : index + _CONTEXT_LINES]))
            return f"ngspice: {reason[:_REASON_CHARACTERS]}"
    return None
