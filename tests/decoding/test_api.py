import numpy as np
import pytest
from decoding.encoder import AWKWARD, PAPER_INPUT, Tones, encode, encode_lossy, error_db, period_for, with_jitter
from scipy.optimize import brentq
from scipy.special import sici
from threadpoolctl import threadpool_info, threadpool_limits

from harness.capacity import MAX_DECODED_CROSSINGS
from harness.decoding.api import decode
from harness.errors import InputError

TIMES = encode(AWKWARD, period_for(AWKWARD, 4), 1500).times


def inner(times):
    return np.linspace(times[len(times) // 8], times[-len(times) // 8], 700)


def test_the_published_example():
    """Lazar and Tóth 2004, section III-B, with time in Nyquist periods of 12.5 µs."""
    heights = [-0.1961, 0.186965, 0.207271, 0.0987736, -0.275572, 0.0201665]
    heights += [0.290247, 0.138374, -0.067588, -0.145661, -0.11133, -0.291498]
    centres = np.arange(1, 13)

    def miss(t, start, z):
        area = (sici(np.pi * (t - centres))[0] - sici(np.pi * (start - centres))[0]) @ heights / np.pi
        return t - start - z * area - 8 / 12.5

    times = [-2.0]
    for k in range(25):
        times.append(brentq(miss, times[-1], times[-1] + 2, args=(times[-1], -((-1) ** k)), xtol=1e-15))
    signal = decode(np.array(times) * 12.5e-6, bandwidth=40e3, first_edge="falling")
    time = np.linspace(0, 12, 500)
    assert error_db(signal(time * 12.5e-6), np.sinc(time[:, None] - centres) @ heights) < -180


@pytest.mark.parametrize("count", [50, 1500])
@pytest.mark.parametrize(("scale", "offset"), [(1e-12, 0.0), (1e3, -1e4), (1e-6, 1e-1)])
def test_any_scale_and_offset(count, scale, offset):
    signal = decode(list(TIMES[:count] * scale + offset), bandwidth=1 / scale, b=3.0)
    time = inner(TIMES[:count])
    assert error_db(signal(time * scale + offset), 3 * AWKWARD(time)) < -140


@pytest.mark.parametrize("count", [50, 1500])
def test_a_record_may_start_on_a_falling_edge(count):
    time = inner(TIMES[:count])
    assert error_db(decode(TIMES[1:count], bandwidth=1, first_edge="falling")(time), AWKWARD(time)) < -140


@pytest.mark.parametrize("count", [20, 150, 20_000])
def test_extreme_oversampling(count):
    times = encode(AWKWARD, period_for(AWKWARD, 1000), count).times
    assert error_db(decode(times, bandwidth=1)(inner(times)), AWKWARD(inner(times))) < -140


@pytest.mark.parametrize("count", [50, 200, 1500])
def test_undeclared_noise_and_distortion_do_not_blow_up_even_at_the_ends(count):
    distorted = Tones((*AWKWARD.tones, (1e-3, 2.3, 0.0)), AWKWARD.dc)
    times = with_jitter(encode(distorted, period_for(AWKWARD, 4), count), 1e-4).times
    time = np.linspace(times[0], times[-1], 5000)
    assert np.abs(decode(times, bandwidth=1)(time) - AWKWARD(time)).max() < 0.02


def test_poles_may_be_given_or_estimated():
    poles = 7e5, 3.6e9
    times = encode_lossy(PAPER_INPUT, 1.72e-7, *poles, 500, drop=0).times
    time = inner(times)
    none, estimated, given = (
        error_db(decode(times, bandwidth=1.5e6, poles=option)(time), PAPER_INPUT.filtered(poles[1])(time))
        for option in (None, "estimate", poles)
    )
    assert none > -60
    assert estimated < -85
    assert given < -140


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        (np.where(np.arange(1500) == 7, np.nan, TIMES), r"times\[7\] is nan"),
        (np.append(TIMES, np.inf), r"times\[1500\] is inf"),
        (TIMES[::-1], r"not in rising order: times\[1\]"),
        (TIMES.reshape(2, -1), r"shape \(2, 750\)"),
        (1.0, "one-dimensional"),
        ("times.csv", "'times.csv'; expected a list of real numbers"),
        (None, "expected a list of real numbers"),
        ([[1.0], [2.0, 3.0]], "expected a list of real numbers"),
        (TIMES + 0j, "expected a list of real numbers"),
        (np.ma.masked_greater(TIMES, 100), "masked"),
        ([], "0 times are too few"),
        (TIMES[:8], "8 times are too few to decode; at least 9"),
        (np.broadcast_to(0.0, MAX_DECODED_CROSSINGS + 1), "too many"),
        (np.ones(20), "doubled edge at 1 s"),
        (TIMES * 5, "too sparse for a bandwidth of 1 Hz: there are 0.(8|79.) per Nyquist period"),
        (TIMES * 1e-12, "are the times in seconds"),
        (np.delete(TIMES, range(700, 760)), f"too sparse .* from {TIMES[699]:.9g} s to {TIMES[760]:.9g} s"),
        (np.delete(TIMES, [701, 702]), f"lost pulse after {TIMES[700]:.9g} s"),
        (np.delete(TIMES, 701), f"lost edge after {TIMES[700]:.9g} s"),
        (np.insert(TIMES, 700, TIMES[700]), f"doubled edge at {TIMES[700]:.9g} s"),
        (np.cumsum(np.random.default_rng(1).uniform(0.04, 0.2, 300)), "no signal within 1 Hz explains"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_times_are_refused(times, cause):
    with pytest.raises(InputError, match=cause):
        decode(times, bandwidth=1.0)


@pytest.mark.parametrize(
    ("option", "value", "cause"),
    [
        ("bandwidth", 0, "bandwidth is 0; expected a positive number"),
        ("bandwidth", "1MHz", "bandwidth is '1MHz'"),
        ("b", np.nan, "b is nan"),
        ("b", True, "b is True"),
        ("jitter", -1e-12, "jitter is -1e-12"),
        ("first_edge", "up", 'first_edge is \'up\'; expected "rising" or "falling"'),
        ("poles", "guess", "poles is 'guess'"),
        ("poles", (1.0,), "poles is"),
        ("poles", (-1.0, 5.0), "omega_1 is -1.0"),
        ("poles", (1e3, 1e6), "not those of an integrator"),
        ("poles", (0.0, 1e-3), "not those of an integrator"),
        ("poles", (5.0, 1.0), "give the low pole first"),
    ],
)
def test_bad_options_are_refused(option, value, cause):
    with pytest.raises(InputError, match=cause):
        decode(TIMES, **{"bandwidth": 1.0, option: value})


def test_the_result_does_not_depend_on_the_callers_threads_and_leaves_them_alone():
    results = []
    for threads in (1, 2):
        with threadpool_limits(threads):
            before = threadpool_info()
            results.append(decode(TIMES, bandwidth=1)(inner(TIMES)))
            assert threadpool_info() == before
    assert np.array_equal(*results)
