"""Back-off n-gram models: scoring, ARPA and Sphinx files, and Kneser-Ney training."""
