"""Treebank readers, the example story, and the trained models that ship."""

from pathlib import Path

MODELS = Path(__file__).parent / "models"
EXAMPLE = Path(__file__).parent / "example"
