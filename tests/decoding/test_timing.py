import numpy as np
import pytest
from decoding.encoder import AWKWARD, PAPER_INPUT, Tones, encode, encode_lossy, period_for, with_jitter

from harness.decoding.timing import oversampling, quantise, suspect_edges
from harness.errors import InputError
from harness.waveforms.waveform import Crossings

LARGE = {
    "edge": Tones(((0.9, 1.0, 0.3),)),
    "slow": Tones(((0.9, 0.02, 0.0),)),
    "beat": Tones(((0.45, 1.0, 0.0), (0.45, 0.91, 1.0))),
    "constant": Tones((), -0.9),
}


def spoil(times, kind, index):
    start, length = times[index], times[index + 1] - times[index]
    return {
        "lost pulse": lambda: np.delete(times, [index + 1, index + 2]),
        "lost edge": lambda: np.delete(times, index + 1),
        "doubled edge": lambda: np.insert(times, index, start),
        "glitch": lambda: np.insert(times, index + 1, start + length * np.array([0.4, 0.41])),
        "wide glitch": lambda: np.insert(times, index + 1, start + length * np.array([0.35, 0.65])),
    }[kind]()


def test_oversampling_counts_crossings_per_nyquist_period():
    assert oversampling(Crossings(np.arange(11) * 1e-7), 1e6) == pytest.approx(5)


def test_a_counter_rounds_to_its_ticks():
    counted = quantise(Crossings(np.array([0.4e-9, 10.6e-9, 20.1e-9]), first_rising=False), 1e9)
    assert counted.times * 1e9 == pytest.approx([0, 11, 20])
    assert counted.jitter * 1e9 == pytest.approx(0.288675)
    assert not counted.first_rising


@pytest.mark.parametrize(("clock", "cause"), [(1e7, "too slow"), (0.0, "positive"), (np.nan, "positive")])
def test_a_useless_clock_is_refused(clock, cause):
    with pytest.raises(InputError, match=cause):
        quantise(Crossings(np.arange(5) * 1e-8), clock)


@pytest.mark.parametrize("name", LARGE)
@pytest.mark.parametrize("density", [1.5, 2.5, 30])
@pytest.mark.parametrize("jitter", [0.0, 2e-3])
def test_large_healthy_signals_raise_no_alarm(name, density, jitter):
    t0 = period_for(LARGE[name], density)
    assert suspect_edges(with_jitter(encode(LARGE[name], t0, 300), jitter * t0, declared=False), 1.0) == []


def test_a_poor_opamp_and_a_coarse_clock_raise_no_alarm():
    assert suspect_edges(encode_lossy(PAPER_INPUT, 2.88e-7, 1.39e6, 6.2e7, 400), 1.5e6) == []
    assert suspect_edges(quantise(encode(PAPER_INPUT, 1 / 6e6, 2000), 1e8), 1.5e6) == []


@pytest.mark.parametrize("kind", ["lost pulse", "lost edge", "doubled edge", "glitch", "wide glitch"])
@pytest.mark.parametrize(
    ("density", "count", "index"), [(1.5, 1200, 701), (4, 50, 20), (4, 3000, 2990), (40, 3000, 63)]
)
def test_a_fault_is_named_and_placed(kind, density, count, index):
    times = encode(AWKWARD, period_for(AWKWARD, density), count).times
    (suspect,) = suspect_edges(Crossings(spoiled := spoil(times, kind, index)), 1.0)
    assert suspect.kind == kind.removeprefix("wide ")
    assert abs(suspect.index - index) <= 1
    assert suspect.time == spoiled[suspect.index]
    assert f"{suspect.time:.9g} s" in suspect.text


def test_several_faults_are_all_found():
    times = encode(AWKWARD, period_for(AWKWARD, 5), 4000).times
    faults = [("lost edge", 3000), ("glitch", 2000), ("lost pulse", 1020), ("lost pulse", 1000), ("doubled edge", 9)]
    spoiled = times
    for kind, index in faults:
        spoiled = spoil(spoiled, kind, index)
    found = suspect_edges(Crossings(spoiled), 1.0)
    assert [edge.kind for edge in found] == [kind for kind, _ in reversed(faults)]
    assert [edge.time for edge in found] == pytest.approx([times[index] for _, index in reversed(faults)], abs=0.1)


def test_a_dropout_is_named_and_the_search_goes_on_after_it():
    times = np.delete(encode(AWKWARD, period_for(AWKWARD, 5), 900).times, 700)
    times[400:] += 1e6
    found = suspect_edges(Crossings(times), 1.0)
    assert [(edge.kind, edge.index) for edge in found] == [("dropout", 399), ("lost edge", 699)]
