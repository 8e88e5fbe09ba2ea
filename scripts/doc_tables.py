"""Writes the tables of spec keys and metrics in docs/ from their definitions. With --check, only compares."""

import re
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path

from pydantic import BaseModel

from harness.spec import blocks, variation
from harness.spec.fields import kind_of
from harness.spec.metrics import METRICS, PREDICTIONS, Metric

DOCS = Path(__file__).parent.parent / "docs"
_MARKED = re.compile(r"(<!-- table: (\w+) -->\n)(?:\|.*\n)*")


def _keys(table: type[BaseModel]) -> Iterator[str]:
    yield "| Key | Unit | Meaning |\n|---|---|---|"
    for name, field in table.model_fields.items():
        kind = kind_of(field)
        note = ". Required" if field.is_required() else f". Default: `{field.default}`" if field.default else ""
        yield f"| `{field.alias or name}` | {kind.unit if kind else ''} | {field.description}{note} |"


def _metrics(metrics: Mapping[str, Metric]) -> Iterator[str]:
    yield "| Name | Unit | Meaning |\n|---|---|---|"
    yield from (f"| `{metric.name}` | {metric.kind.unit} | {metric.meaning} |" for metric in metrics.values())


def _table(name: str) -> str:
    metrics = {"metrics": METRICS, "predictions": PREDICTIONS}.get(name)
    rows = _metrics(metrics) if metrics else _keys(getattr(blocks, name, None) or getattr(variation, name))
    return "".join(f"{row}\n" for row in rows)


def main() -> None:
    for page in DOCS.glob("*.md"):
        text = page.read_text(encoding="utf-8")
        current = _MARKED.sub(lambda match: match[1] + _table(match[2]), text)
        if current != text:
            if "--check" in sys.argv:
                sys.exit(f"{page.name} is out of date: run python scripts/doc_tables.py")
            page.write_text(current, encoding="utf-8")


main()
