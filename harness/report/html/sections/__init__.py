"""The sections of a page. Each takes the document and gives blocks, or None where it has nothing to show."""
