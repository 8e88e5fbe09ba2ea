"""Writing a result: HTML, JSON, CSV and JUnit. Nothing here computes a figure."""
