"""Trees and their counts, parsers, and their training."""
