import pytest

from harness.errors import InputError
from harness.spice.library.load import load_model

USUAL = ("in+", "in-", "v+", "v-", "out")
STAIRS = """* connections: inverting input
*              | non-inverting input
*              | | output
*              | | | positive power supply
*              | | | | negative power supply
*              | | | | |
"""
STAIRS_BELOW = """* | | | | |
* | | | | Output
* | | | Negative Supply
* | | Positive Supply
* | Inverting Input
* Non-inverting Input
"""


@pytest.mark.parametrize(
    ("before", "ports", "after", "roles"),
    [
        ("", "-IN +IN V- V+ Vout", "", ("in-", "in+", "v-", "v+", "out")),
        ("", "avdd GND vinp vinn vout", "", ("v+", "v-", "in+", "in-", "out")),
        (
            "",
            "inp inm outm outp vocm vcc vee gnd en",
            "",
            ["in+", "in-", "out-", "out+", "vocm", "v+", "v-", "gnd", "enable"],
        ),
        (STAIRS, "VM VP VS VCCP VCCN", "", ("in-", "in+", "out", "v+", "v-")),
        ("", "1 2 3 4 5", STAIRS_BELOW, USUAL),
        ("* PINOUT ORDER +IN -IN +V -V OUT\n* PINOUT ORDER 1 3 5 2 4\n", "1 3 5 2 4", "", USUAL),
        ("", "9 8 7 6 5", "* 5=VOUT, 7=VCC, 6=VEE, 9=VIN +, 8=VIN -\n", USUAL),
        (
            "* 1 INVERTING INPUT\n* 2 NON-INVERTING INPUT\n* 3 OUTPUT\n* 4 POSITIVE SUPPLY\n* 5 NEGATIVE SUPPLY\n",
            "2 1 4 5 3 (analog)",
            "",
            USUAL,
        ),
        ("", "3 2 7 4 6", "", USUAL),
    ],
)
def test_pins_are_inferred_and_the_inference_is_told(before, ports, after, roles, write):
    model = load_model(write(f"{before}.subckt amp {ports}\n{after}r1 a 0 1\n.ends\n"))
    assert model.roles == tuple(roles)
    assert "inferred" in model.notes[0]


@pytest.mark.parametrize(
    ("ports", "message"),
    [
        ("1 2 3 4 5", r'5 pins 1 2 3 4 5.*pins = \["in\+", "in-", "v\+", "v-", "out"\]'),
        ("VSS VDD V2 V1 VOUT", r"5 pins VSS VDD V2 V1 VOUT.*--pins v-,v\+,\?,\?,out"),
        ("inp inn vdd vss out shdn", r"--pins in\+,in-,v\+,v-,out,\?"),
    ],
)
def test_pins_in_doubt_are_listed_with_what_to_write(ports, message, write):
    with pytest.raises(InputError, match=message):
        load_model(write(f".subckt amp {ports}\nr1 a 0 1\n.ends\n"))


@pytest.mark.parametrize(
    ("pins", "message"),
    [
        (["in+", "in-"], "3 pins inp inn out, but 2 roles"),
        (["in+", "in-", "outt"], "Did you mean out"),
        (["in+", "in+", "out"], r"both in\+ and in-"),
        (["in+", "in-", "out+"], r"both out\+ and out-"),
        (["in+", "in-", "10"], "unknown pin role '10'"),
    ],
)
def test_wrong_roles_are_refused(pins, message, part):
    with pytest.raises(InputError, match=message):
        part("r1 inp out 1", pins=pins)
