"""The version of tem-harness."""

__version__ = "1.0.0"
