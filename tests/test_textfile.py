import os

import pytest

from harness.errors import InputError
from harness.textfile import decode_text, read_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_any_encoding_and_line_end(encoding, newline):
    assert decode_text(f"c = 2 µF{newline}at 27 °C{newline}".encode(encoding)) == "c = 2 µF\nat 27 °C\n"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda path: None, "no such file"),
        (os.mkdir, "is a folder"),
        (os.mkfifo, "a device or a pipe"),
        (lambda path: path.write_bytes(bytes(2**20 + 1)), "the limit is 1 MB"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, make, message):
    make(tmp_path / "input")
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / "input", 2**20)
