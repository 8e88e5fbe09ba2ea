"""The one place where a user's file becomes text, whatever editor or system saved it."""

import codecs
import stat
from pathlib import Path

from harness.capacity import MEGABYTE
from harness.errors import InputError

# For what is not Unicode. A few letters do not tell one code page from another, so this may be the wrong one.
_GUESSED_ENCODING = "cp1252"
GUESS_NOTE = "is not in Unicode and was read as Windows-1252; if letters or units look wrong, save it as UTF-8"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PROBE_BYTES = 512
_DOS_END_OF_FILE = "\x1a"


def check_file(path: Path, max_bytes: int) -> int:
    """Return the size of a regular file. Refuse a missing or oversized one, a folder, a pipe or a device."""
    try:
        status = path.stat()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', error)})") from None
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a device or a pipe"
        raise InputError(f"{path}: is {kind}; expected a file")
    if status.st_size > max_bytes:
        raise InputError(f"{path}: has {status.st_size / MEGABYTE:.1f} MB; the limit is {max_bytes // MEGABYTE} MB")
    return status.st_size


def read_bytes(path: Path, max_bytes: int) -> bytes:
    check_file(path, max_bytes)
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None


def read_text(path: Path, max_bytes: int) -> str:
    return decode_text(read_bytes(path, max_bytes))


def decode_text(data: bytes) -> str:
    """Decode by byte-order mark, else as unmarked UTF-16, UTF-8 or Windows-1252. Lines end in a line feed."""
    text, _ = _decoded(data)
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").replace(_DOS_END_OF_FILE, "")


def rests_on_guess(words: str, data: bytes) -> bool:
    """Whether these words hold a letter of the file that another code page would read otherwise."""
    if words.isascii():
        return False
    text, guessed = _decoded(data)
    return guessed and any(letter in text for letter in set(words) if not letter.isascii())


def _decoded(data: bytes) -> tuple[str, bool]:
    """The text, and whether its encoding is a guess."""
    if encoding := _marked_encoding(data):
        return data.decode(encoding, errors="replace"), False
    try:
        return data.decode("utf-8"), False
    except UnicodeDecodeError:
        return data.decode(_GUESSED_ENCODING, errors="replace"), True


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows itself by the zero in every other byte of its Latin letters.
    probe = data[:_PROBE_BYTES]
    even, odd = probe[0::2].count(0), probe[1::2].count(0)
    if max(even, odd) > len(probe) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
