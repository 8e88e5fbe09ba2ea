"""From crossing times back to the signal. Knows nothing of circuits or files."""
