"""Stories, language profiles, the word table, and reading and writing users' files."""

__version__ = "0.1.0"
