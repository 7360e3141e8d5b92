"""From a story and its audio to word and phone times."""
