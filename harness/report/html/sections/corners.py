"""The nominal design beside its corners."""

from harness.report.html import selection, wording
from harness.report.html.blocks import Cell, Data, Section, Table, section
from harness.spec.describe import show
from harness.studies.verdict import limit_text

_MOST_ROWS = 40
_LONGEST_CAUSE = 200


def corners(document: Data) -> Section | None:
    runs = selection.group(document, "nominal", "corner")
    if len(runs) < 2:
        return None
    caption = "Under each value stands its margin." if document.get("limits") else ""
    if len(runs) > _MOST_ROWS:
        caption += f" These are the worst {_MOST_ROWS} of {len(runs):,}; results.csv has them all."
        runs = sorted(runs, key=selection.run_badness, reverse=True)[:_MOST_ROWS]
    metrics = selection.judged_metrics(document)
    head = ["Corner", *(_heading(document, metric) for metric in metrics), "Verdict"]
    return section("corners", "Corners", [Table(head, [_row(run, metrics) for run in runs], caption=caption)])


def _heading(document: Data, metric: str) -> str:
    limit = selection.limit_on(document, metric)
    return f"{metric}\n{limit_text(metric, limit.get('min'), limit.get('max'))}".strip()


def _row(run: Data, metrics: list[str]) -> list[Cell]:
    changes = ", ".join(f"{path} = {show(path, selection.parameter(run, path))}" for path in run["changes"])
    cause = "" if run["metrics"] else wording.clipped(run["cause"] or "", _LONGEST_CAUSE)
    return [
        Cell(run["name"], changes, style="name"),
        *(selection.checked_cell(run, metric) for metric in metrics),
        Cell(wording.VERDICTS[run["verdict"]], cause, run["verdict"]),
    ]
