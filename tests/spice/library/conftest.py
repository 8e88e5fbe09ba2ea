import pytest

from harness.spice.library.load import load_model
from harness.spice.library.socket import socket
from harness.spice.simulator import analyse


@pytest.fixture
def write(tmp_path):
    def write(text, name="part.lib"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    return write


@pytest.fixture
def part(write):
    """Load cards as the body of a subcircuit with the pins inp, inn and out."""

    def part(body, top="", **options):
        return load_model(write(f"{top}\n.subckt amp inp inn out\n{body}\n.ends\n"), subckt="amp", **options)

    return part


@pytest.fixture
def simulate():
    """Run a model in plain ngspice, with 2 V on inp, -3 V on inn and 1 kΩ on out."""

    def simulate(model, analysis=".op", **options):
        text = socket(model, supply=(-5.0, 5.0), common_mode=0.0, **options)
        bench = "x1 inp inn out tem_part\nvp inp 0 dc 2 ac 1\nvn inn 0 -3\nrload out 0 1k noisy=0"
        return analyse(f"Test\n{text}{bench}\n{analysis}\n.options reltol=1e-6\n.end\n", timeout=30)

    return simulate


@pytest.fixture
def output(simulate):
    return lambda model, analysis=".op", **options: float(simulate(model, analysis, **options)["op1"]["out"][0])
