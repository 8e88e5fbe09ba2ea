import numpy as np
import pytest
from decoding.encoder import AWKWARD, PAPER_INPUT, Tones, encode, error_db, period_for, with_jitter

from harness.decoding.decoder import DENSE, LONG, Decoder
from harness.decoding.figures import decibels, error_grid, fit, rms

TIME = np.linspace(0.3e-6, 4e-6, 300)
SINE = Tones(((0.5, 1e6, 0.2),), 0.1)


def test_rms_and_decibels():
    assert rms(np.array([3.0, -4.0, 0.0, 0.0])) == 2.5
    assert decibels(1e-3) == pytest.approx(-60)
    assert decibels(0.0) == -400
    assert np.isnan(decibels(np.nan))


def test_the_dense_grid_runs_from_the_fourth_crossing_to_the_fifth_from_last():
    crossings = encode(AWKWARD, 0.25, 50)
    time = error_grid(crossings, 1.0, DENSE)
    step = time[1] - time[0]
    assert np.diff(time) == pytest.approx(step)
    assert time[[0, -1]] == pytest.approx(crossings.times[[3, 45]], abs=step / 2)


@pytest.mark.parametrize("count", [400, 20_000])
def test_the_long_grid_gives_the_rms_of_a_much_finer_one(count):
    crossings = with_jitter(encode(AWKWARD, period_for(AWKWARD, 3), count), 1e-5)
    signal = Decoder(crossings, bandwidth=1.0, b=1.0).compensated()
    time = error_grid(crossings, 1.0, LONG)
    fine = np.linspace(time[0], time[-1], 11 * len(time))
    assert error_db(signal(time), AWKWARD(time)) == pytest.approx(error_db(signal(fine), AWKWARD(fine)), abs=0.02)


@pytest.mark.parametrize(
    ("signal", "gain", "delay"),
    [(SINE, 0.97, delay) for delay in (0.0, 2.6e-9, -0.2e-6, 0.35e-6)]
    + [(PAPER_INPUT, 1.02, delay) for delay in (1e-13, 0.15e-6, 0.38e-6, -0.6e-6)]
    + [(SINE, -1.0, 1e-8), (PAPER_INPUT, -1.0, 1e-8)],
)
def test_the_fit_finds_gain_delay_and_offset(signal, gain, delay):
    found = fit(TIME, gain * signal(TIME - delay) - 0.02, signal, 1.5e6)
    assert (found.gain, found.delay * 1e6, found.offset) == pytest.approx((gain, delay * 1e6, -0.02), abs=1e-10)
    assert found.residual < 1e-12


def test_the_fit_leaves_what_it_cannot_explain():
    time = np.arange(400) * 1e-8
    found = fit(time, SINE(time - 1e-8) + 1e-4 * np.sin(2 * np.pi * 3e6 * time), SINE, 1.5e6)
    assert found.residual == pytest.approx(1e-4 / np.sqrt(2))


@pytest.mark.parametrize("level", [0.0, 0.3])
def test_a_constant_has_only_an_offset(level):
    found = fit(TIME, level + 0.01 + 1e-3 * (-1.0) ** np.arange(300), Tones((), level), 1.5e6)
    assert (found.gain, found.delay, found.offset, found.residual) == pytest.approx((1, 0, 0.01, 1e-3))
