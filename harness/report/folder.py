"""The output folder. We remove only files that we wrote and that are unchanged, and never leave half of one."""

import contextlib
import fcntl
import hashlib
import itertools
import json
import os
import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

from harness.errors import InputError
from harness.files import write_aside, write_whole

# The files that state a verdict. None of them may outlive the run that made it under its own name.
VERDICT_FILES = ("results.json", "junit.xml", "results.csv", "report.html")

_MANIFEST = ".tem-files.json"
_LONGEST_NAME = 80


def prepare(folder: Path, keep: Collection[Path] = ()) -> None:
    """Check that the folder can be written, and clear it of earlier results, so none looks current if this run dies."""
    with _locked(folder):
        _clear(folder, {path.resolve() for path in keep})


def withdraw(folder: Path, keep: Collection[Path] = ()) -> None:
    """Clear earlier results, if there are any, without making the folder."""
    if any(os.path.lexists(folder / name) for name in (_MANIFEST, *VERDICT_FILES)):
        prepare(folder, keep)


def publish(folder: Path, files: Mapping[str, bytes], *, alone: bool = True) -> None:
    """Write all the files or none of them. `alone` removes what an earlier result left."""
    with _locked(folder):
        if alone:
            _clear(folder, set())
        known = _manifest(folder)
        drafts: dict[Path, Path] = {}
        try:
            for name, data in files.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                drafts[folder / name] = write_aside(folder / name, data)
            for name in files:
                _make_way(folder / name, known.get(name))
            _record(folder, known | {name: _digest(data) for name, data in files.items()})
            # results.json comes last: where it stands, the rest is complete.
            for path in sorted(drafts, key=lambda path: path.name == VERDICT_FILES[0]):
                os.replace(drafts[path], path)
        finally:
            for draft in drafts.values():
                draft.unlink(missing_ok=True)


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Two commands may share a folder: each then finds the other's files whole."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        handle = os.open(folder, os.O_RDONLY)
        try:
            with contextlib.suppress(OSError):  # some network file systems have no locks
                fcntl.flock(handle, fcntl.LOCK_EX)
            yield
        finally:
            os.close(handle)
    except OSError as error:
        reason = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"{folder}: cannot write the output folder ({reason})") from None


def _clear(folder: Path, keep: set[Path]) -> None:
    known = _manifest(folder)
    for name in dict.fromkeys([*VERDICT_FILES, *known]):
        path = folder / name
        if path.resolve() in keep:
            continue
        if name in VERDICT_FILES:
            _make_way(path, known.get(name))
        elif _is_ours(path, known[name]):
            path.unlink()
            for parent in Path(name).parents[:-1]:
                with contextlib.suppress(OSError):  # it stays if it holds anything else
                    (folder / parent).rmdir()
    _record(folder, {})  # what is kept is the user's from now on


def _make_way(path: Path, digest: str | None) -> None:
    """A file of one of our names that we did not write, or that was edited, is renamed and not lost."""
    if _is_ours(path, digest):
        path.unlink()
    elif os.path.lexists(path):
        names = (path.with_name(f"{path.name}.kept{number or ''}") for number in itertools.count())
        path.rename(next(name for name in names if not os.path.lexists(name)))


def _is_ours(path: Path, digest: str | None) -> bool:
    return digest is not None and path.is_file() and not path.is_symlink() and _digest(path.read_bytes()) == digest


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _manifest(folder: Path) -> dict[str, str]:
    try:
        listed = json.loads((folder / _MANIFEST).read_bytes())
        return {name: digest for name, digest in listed.items() if _lies_within(folder, name)}
    except (OSError, ValueError, AttributeError):
        return {}


def _lies_within(folder: Path, name: str) -> bool:
    return (folder / name).resolve().is_relative_to(folder.resolve())


def _record(folder: Path, digests: Mapping[str, str]) -> None:
    write_whole(folder / _MANIFEST, json.dumps(digests, indent=0).encode())


def safe_name(name: str) -> str:
    """A user's name for something as the name of one folder, whatever it holds."""
    plain = re.sub(r"[^\w.+-]", "_", name).lstrip(".")[:_LONGEST_NAME]
    return plain if plain == name else f"{plain}-{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:6]}"
