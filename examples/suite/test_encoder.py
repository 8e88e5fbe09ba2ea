"""Checks at netlist level, through the fixture `tem`. Run them, and encoder.tem.toml, with: pytest examples/suite"""


def test_the_summing_node_stays_near_ground(tem):
    nominal = tem("encoder.tem.toml").runs[0]
    assert abs(nominal.waveforms["v"].values).max() < 0.06


def test_an_offset_only_shifts_the_signal(tem):
    nominal = tem("encoder.tem.toml", {"opamp.offset": "2mV"}).runs[0]
    assert abs(nominal.metrics["offset"] + 4e-3) < 1e-5
    assert nominal.metrics["error_fitted"] < -90


def test_a_counter_at_100_mhz_can_tell_every_edge_apart(tem):
    for run in tem("encoder.tem.toml").runs:
        assert run.crossings.intervals.min() > 2 / 100e6
