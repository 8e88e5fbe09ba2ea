import numpy as np
import pytest
from decoding.encoder import PAPER_INPUT, Tones

from harness.decoding.spectrum import NoToneError, RecordTooShortError, converter_figures, spectrum
from harness.errors import InputError

TIME = 5.0 + np.arange(8192) / 2.5  # for a bandwidth of 1 Hz


def figures(values, tones):
    return converter_figures(TIME, values, bandwidth=1.0, tones=tones)


@pytest.mark.parametrize("level", [-15, -60, -150])
@pytest.mark.parametrize("stated", [None, 1.0, 1.0002], ids=["found", "stated", "200 ppm off"])
@pytest.mark.parametrize("frequency", [0.3125, 0.2718281828], ids=["coherent", "not"])
def test_one_tone_with_a_harmonic_and_a_spur(frequency, stated, level):
    harmonic = 0.5 * 10 ** (level / 20)
    signal = Tones(((0.5, frequency, 1.0), (harmonic, 3 * frequency, 0.0), (harmonic / 2, 0.4567, 0.0)), 0.2)
    found = figures(signal(TIME), stated and [frequency * stated])
    sndr = -level - 10 * np.log10(1.25)
    assert (found.sndr, found.sfdr, found.thd) == pytest.approx((sndr, -level, level), abs=0.06)
    assert found.enob == pytest.approx((sndr - 1.76) / 6.02, abs=0.01)


@pytest.mark.parametrize("tones", [None, [0.81, 0.8771]])
def test_two_tones_through_a_cubic_give_the_textbook_intermodulation(tones):
    time = np.arange(32768) / 10  # fast enough that no harmonic folds into the band
    x = Tones(((0.25, 0.81, 0.0), (0.25, 0.8771, 1.0)))(time)
    found = converter_figures(time, x + 1e-4 * x**3, bandwidth=1.0, tones=tones)
    expected = 20 * np.log10(0.75 * 1e-4 * 0.25**2)
    assert (found.sndr, found.sfdr, found.thd) == pytest.approx((-expected, -expected, expected), abs=0.06)


def test_a_tone_on_the_bands_edge_has_no_products_and_nothing_above_it_counts():
    found = figures(Tones(((0.5, 1.0, 0.0), (1e-5, 0.5432, 0.0), (1e-3, 1.15, 0.0)))(TIME), [1.0])
    assert found.thd is None
    assert found.sndr == pytest.approx(20 * np.log10(0.5 / 1e-5), abs=0.05)


def test_noise_is_not_understated_on_the_shortest_record():
    time, rng = np.arange(165) / 2.5, np.random.default_rng(1)
    tone = Tones(((1.0, 0.71, 0.0),))(time)
    runs = [converter_figures(time, tone + rng.normal(0, 1e-4, 165), bandwidth=1.0, tones=[0.71]) for _ in range(300)]
    noise = np.mean([0.5 * 10 ** (-run.sndr / 10) for run in runs])
    assert 10 * np.log10(noise / (0.8 * 1e-8)) == pytest.approx(0, abs=0.2)


def test_the_figures_agree_with_adctoolbox():
    from adctoolbox import analyze_spectrum

    frequency = 2.5 * 331 / len(TIME)
    values = Tones(((0.5, frequency, 0.3), (5e-4, 2 * frequency, 0.0), (2e-4, 3 * frequency, 1.0)))(TIME)
    values += np.random.default_rng(1).normal(0, 1e-4, len(TIME))
    theirs = analyze_spectrum(values, fs=2.5, osr=1.25, side_bin=3, nf_method=3, create_plot=False)
    ours = figures(values, None)
    expected = theirs["sndr_dbc"], theirs["sfdr_dbc"], theirs["thd_dbc"]
    assert (ours.sndr, ours.sfdr, ours.thd) == pytest.approx(expected, abs=0.15)
    assert ours.enob == pytest.approx(theirs["enob"], abs=0.03)


@pytest.mark.parametrize("tones", [None, [1e6, 1.5e6]])
def test_the_reference_record_is_too_short(tones):
    time = np.linspace(0.3e-6, 4.1e-6, 300)
    with pytest.raises(RecordTooShortError, match=r"3.81e-06 s are usable.* takes [\d.]+e-05 s"):
        converter_figures(time, PAPER_INPUT(time), bandwidth=1.5e6, tones=tones)


def test_close_tones_need_a_longer_record():
    with pytest.raises(RecordTooShortError, match=r"takes 8e\+03 s"):
        figures(np.sin(TIME), [0.5, 0.501])


@pytest.mark.parametrize("values", [0 * TIME, 0 * TIME + 0.3, np.random.default_rng(1).normal(size=len(TIME))])
def test_a_signal_without_a_tone_has_no_figures(values):
    with pytest.raises(NoToneError):
        figures(values, None)


def test_the_spectrum_reads_rms_levels():
    frequency, level = spectrum(TIME, Tones(((0.5, 0.2718, 0.0),), 0.01)(TIME), bandwidth=1.0)
    assert frequency[[0, np.argmax(level), -1]] == pytest.approx([0, 0.2718, 1], abs=1e-4)
    assert (level[0], level.max()) == pytest.approx((-40, -9.03), abs=0.05)
    assert level[frequency > 0.4].max() < -160


@pytest.mark.parametrize(
    ("time", "values", "cause"),
    [(TIME**1.01, TIME, "evenly spaced"), (TIME, TIME * np.nan, "finite"), (2 * TIME, TIME, "too sparse")],
)
def test_unfit_samples_are_refused(time, values, cause):
    with pytest.raises(InputError, match=cause):
        spectrum(time, values, bandwidth=1.0)
