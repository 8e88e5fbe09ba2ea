"""From a spec to a deck, and from a deck through ngspice to waveforms."""
