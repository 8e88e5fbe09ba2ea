import pickle

import pytest

from harness.errors import InputError
from harness.spice.library.load import load_model
from harness.spice.library.socket import socket

AMP = ".subckt amp inp inn out\nv1 out 0 {level}\n.ends\n"
CORNERS = ".lib tt\n.param level=1\n.endl\n.LIB ss\n.param level=2\n.ENDL ss\n"


def test_nested_includes_and_sections_in_paths_with_spaces(write, output):
    write(".lib tt\n.include ..\\Deep Down\\LEVEL.inc\n.endl\n", "my pdk/corners.lib")
    write(".param level=4\n", "deep down/level.inc")
    assert output(load_model(write(f".lib 'my pdk/corners.lib' TT\n{AMP}"))) == 4


def test_a_lib_card_without_a_section_includes_the_file(write, output):
    write(".param level=4\n", "level.lib")
    assert output(load_model(write(f".lib level.lib\n{AMP}"))) == 4


def test_a_library_takes_the_place_of_the_corner_that_the_file_names(write, output):
    corners = write(CORNERS, "corners.lib")
    model = load_model(write(f".lib /not/here/corners.lib tt\n{AMP}"), libraries=[(corners, "ss")])
    assert output(model) == 2
    assert any("part.lib, line 1" in note and "takes its place" in note for note in model.notes)


@pytest.mark.parametrize(("section", "message"), [("ttt", "Did you mean tt"), (None, "sections: tt, ss")])
def test_a_wrong_section_lists_the_right_ones(section, message, write):
    with pytest.raises(InputError, match=message):
        load_model(write(AMP), libraries=[(write(CORNERS, "corners.lib"), section)])


def test_a_missing_include_is_named_with_its_line(write):
    with pytest.raises(InputError, match=r"part\.lib, line 2: includes 'gone\.inc'"):
        load_model(write(f"* title\n.include gone.inc\n{AMP}"))


def test_a_changed_file_is_read_again(write, output):
    assert output(load_model(write(f".param level=1\n{AMP}"))) == 1
    assert output(load_model(write(f".param level=22\n{AMP}"))) == 22


def test_a_model_needs_no_files_once_it_is_loaded(write, output):
    path, corners = write(AMP), write(CORNERS, "corners.lib")
    model = load_model(path, libraries=[(corners, "ss")])
    path.unlink()
    corners.unlink()
    copy = pickle.loads(pickle.dumps(model))
    assert {copy} == {model}
    assert output(copy) == 2


def test_one_part_is_taken_from_among_broken_ones_and_namesakes(write, output):
    broken = ".subckt bad a b\nr1 a b {{{\n.ends\n.subckt open a b\nr1 a b 1\n"
    model = load_model(write(f".param level=3\n{broken}{AMP}{AMP.replace('{level}', '9')}.end\n"), subckt="AMP")
    assert output(model) == 3
    assert [scope.name for scope in model.library.children] == ["amp", "amp"]
    assert any("line 7 is used" in note for note in model.notes)


def test_the_part_is_the_subcircuit_that_no_other_calls(write):
    text = ".subckt stage a b c\nr1 a c 1\n.ends\n.subckt Top/X inp inn out\nx1 inp inn out stage\n.ends\n"
    assert load_model(write(text)).name == "Top/X"


@pytest.mark.parametrize(
    ("text", "subckt", "message"),
    [
        (AMP + AMP.replace("amp", "other"), None, "2 subcircuits: amp, other"),
        (AMP, "anp", "Did you mean amp"),
        ("<html>Not found</html>", None, "has no subcircuit"),
        (".subckt amp inp inn out\nr1 inp out 1\n", None, "has no .ends"),
        ("* LTspice Encrypted File\n* Begin:\n 3A F0 11\n", None, "encrypted"),
        ("simulator lang=spectre\nsubckt amp inp inn out\nends amp\n", "amp", "Spectre"),
    ],
)
def test_a_file_without_the_part_says_why(text, subckt, message, write):
    with pytest.raises(InputError, match=message):
        load_model(write(text), subckt=subckt)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_gives_the_same_circuit(encoding, write, tmp_path):
    clean = load_model(write(".subckt amp inp inn out\nc1 inp out\n+ 2u\n.ends\n"))
    saved = tmp_path / "saved.lib"
    saved.write_bytes(
        "* © 25 °C\r\n.SUBCKT amp\tinp inn out\r\nC1\xa0inp out\r\n+ 2µ\r\n.ENDS\r\n\x1a".encode(encoding)
    )
    conditions = {"supply": (-1.0, 1.0), "common_mode": 0.0}
    assert socket(load_model(saved), **conditions) == socket(clean, **conditions)
