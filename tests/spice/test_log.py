import pytest

from harness.errors import SimulationError
from harness.spice.log import failure
from harness.spice.simulator import analyse

RECOVERED = [
    "stderr Warning: singular matrix:  check node n003",
    "stderr Note: Starting dynamic gmin stepping",
    "stderr Warning: Dynamic gmin stepping failed",
    "stderr Warning: True gmin stepping failed",
    "stderr Warning: source stepping failed",
    "stderr Note: Transient op started",
    "stderr Note: Transient op finished successfully",
]


def run(cards):
    return analyse(f"Test\n{cards}\n.end\n", timeout=30)


@pytest.mark.parametrize("stream", ["stdout", "stderr"])
@pytest.mark.parametrize("solver", ["SPARSE 1.3", "KLU"])
def test_the_solver_banner_of_ngspice_42_and_a_recovered_operating_point_are_no_failure(stream, solver):
    assert failure([f"{stream} Using {solver} as Direct Linear Solver", *RECOVERED]) is None


@pytest.mark.parametrize(
    "line",
    [
        "Error: The operating point could not be simulated successfully.",
        "doAnalyses: TRAN:  Timestep too small; time = 1e-09, timestep = 1e-22",
        "run simulation(s) aborted",
        "MIF-ERROR - model: amod - Bad real value",
        "Fatal: Tox = -1e-08 is not positive.",
        "Simulation interrupted due to error!",
    ],
)
def test_a_failure_is_found_after_harmless_notes(line):
    assert " ".join(line.split()) in failure([*RECOVERED, f"stderr {line}"])


def test_a_floating_node_that_ngspice_recovers_from_is_no_failure():
    plots = run("v1 a 0 1\nc1 a mid 1u\nc2 mid 0 1u\nr1 a b 1k\nr2 b 0 1k\n.op")
    assert plots["op1"]["b"][0] == pytest.approx(0.5)


def test_a_formula_that_leaves_its_range_on_the_way_is_no_failure():
    # Newton's first step takes b to 1000 V, where the root has no value. Gmin stepping then finds 1 V.
    plots = run("i1 0 b 1m\nr1 b 0 1meg\nb2 b 0 i = 1m*v(b)*v(b)*v(b)\nb1 c 0 v = sqrt(5 - v(b))\n.op")
    assert plots["op1"]["c"][0] == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize(
    ("cards", "reason"),
    [
        ("v1 a 0 1\nv2 a 0 2\n.op", "doAnalyses|operating point"),
        ("v1 a 0 1\nx1 a 0 missing\n.op", "unknown subckt"),
        ("v1 a 0 1\nd1 a 0 missing\n.op", "model"),
        ("v1 a 0 1\nr1 a 0 {missing}\n.op", "missing"),
        ("v1 a 0 pwl(0 1 1u -1)\nb1 c 0 v = ln(v(a))\n.tran 10n 1u", "doAnalyses"),
    ],
)
def test_real_failures_are_reported_with_their_reason(cards, reason):
    with pytest.raises(SimulationError, match=reason):
        run(cards)
