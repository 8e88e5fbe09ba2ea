"""Writing a file so that nobody ever sees half of it."""

import os
import secrets
from pathlib import Path

from harness.errors import InputError


def write_aside(path: Path, data: bytes) -> Path:
    """Write the data under a hidden name beside `path`, ready to be renamed."""
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.part")
    try:
        draft.write_bytes(data)
    except BaseException:
        draft.unlink(missing_ok=True)
        raise
    return draft


def write_whole(path: Path, data: bytes) -> None:
    draft = write_aside(path, data)
    try:
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def write_new(path: Path, data: bytes) -> None:
    """Write a file that must not exist yet."""
    if os.path.lexists(path):
        raise InputError(f"{path}: exists already, and is left as it is; name another file")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, data)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror})") from None
