"""Pydantic's findings in a designer's words, one line for each."""

from typing import Any

from pydantic import BaseModel, ValidationError

from harness.spec.fields import suggestion, table_in

_EXPECTED = {
    "model_type": "a table",
    "dict_type": "a table",
    "tuple_type": "a list in square brackets",
    "string_type": "text in quotes",
    "bool_type": "true or false",
}


def describe(error: ValidationError, root: type[BaseModel]) -> list[str]:
    lines = []
    for finding in error.errors():
        key = ".".join(map(str, finding["loc"]))
        for text in _explain(finding, root).split("\n"):
            # A validator of a whole table starts each of its lines with the rest of the key.
            lines.append(key + text if text.startswith(".") else f"{key}: {text}" if key else text)
    return lines


def _explain(finding: Any, root: type[BaseModel]) -> str:
    kind, found = finding["type"], repr(finding["input"])[:80]
    if kind == "value_error":
        return str(finding["ctx"]["error"])
    if kind == "extra_forbidden":
        return f"unknown key; {_nearest_key(root, finding['loc'])}"
    if kind == "missing":
        return "is missing"
    if kind == "literal_error":
        return f"found {found}; expected {finding['ctx']['expected']}"
    if kind in _EXPECTED:
        return f"found {found}; expected {_EXPECTED[kind]}"
    return f"found {found}; {finding['msg']}"


def _nearest_key(root: type[BaseModel], location: tuple[Any, ...]) -> str:
    table = root
    for part in location[:-1]:
        if part in table.model_fields:
            table = table_in(table.model_fields[part].annotation) or table
    key = str(location[-1])
    nearest = suggestion(key, (field.alias or name for name, field in table.model_fields.items()))
    homes = [
        f"[{name}]"
        for name, field in root.model_fields.items()
        if (other := table_in(field.annotation)) and key in other.model_fields
    ]
    if homes and not nearest.startswith("did you mean"):
        return f"it belongs under {' or '.join(homes)}"
    return nearest
