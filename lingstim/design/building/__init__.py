"""Finding, making and ordering stimuli."""
