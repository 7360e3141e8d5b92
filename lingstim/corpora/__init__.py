"""Treebank readers, the example story, and the trained models that ship."""

from pathlib import Path

MODELS = Path(__file__).parent / "models"
EXAMPLE = Path(__file__).parent / "example"


def model_path(name: str) -> Path:
    """The file that a profile names: one that ships with lingstim, or ``pocketsphinx:`` and one in that wheel."""
    if name.startswith("pocketsphinx:"):
        from pocketsphinx import get_model_path

        return Path(get_model_path(name.removeprefix("pocketsphinx:")))
    return MODELS / name
