"""From crossing times back to the signal. Pure numpy and scipy."""
