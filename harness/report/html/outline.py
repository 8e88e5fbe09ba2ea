"""Which sections each kind of result has, in the order in which a reviewer asks for them."""

from collections.abc import Callable

from harness.report.html.blocks import Data, Section
from harness.report.html.sections.budget import budget
from harness.report.html.sections.corners import corners
from harness.report.html.sections.design import design
from harness.report.html.sections.metrics import metrics, theory
from harness.report.html.sections.monte_carlo import monte_carlo
from harness.report.html.sections.opamp import opamp_alone, opamp_in_run
from harness.report.html.sections.overview import overview
from harness.report.html.sections.paper import claims, figures
from harness.report.html.sections.provenance import provenance
from harness.report.html.sections.record import record
from harness.report.html.sections.runs import runs
from harness.report.html.sections.signals import signals
from harness.report.html.sections.sizing import sizing
from harness.report.html.sections.sweep import sweep

__all__ = ["overview", "sections"]

_OUTLINES: dict[str, tuple[Callable[[Data], Section | None], ...]] = {
    "verify": (budget, corners, sweep, monte_carlo, design, opamp_in_run, signals, metrics, theory, runs),
    "size": (sizing, corners, design, metrics, theory),
    "paper": (claims, figures, design, runs),
    "opamp": (opamp_alone,),
    "decode": (record, signals, metrics, design, opamp_in_run, theory),
}


def sections(document: Data) -> list[Section]:
    made = (make(document) for make in (*_OUTLINES[document["kind"]], provenance))
    return [section for section in made if section is not None]
