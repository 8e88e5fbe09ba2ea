"""The page of a result."""

import html
from collections.abc import Mapping
from typing import Any


def preload() -> None:
    """Import the heavy libraries, so that a caller can do it while it waits for something else."""


def render(document: Mapping[str, Any]) -> str:
    """The whole page. `document` is the content of results.json."""
    title, verdict, summary = (html.escape(document[key]) for key in ("title", "verdict", "summary"))
    return f"<!doctype html><meta charset=utf-8><title>{title}</title><h1>{title}: {verdict}</h1><p>{summary}</p>"
