"""Waveforms, their crossing times, and readers of other tools' files."""
