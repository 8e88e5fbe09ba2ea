"""One run, many runs, verdicts, sizing and the paper's study."""
