"""The report as one HTML file, drawn from the content of results.json alone."""
