"""Reading an n-gram model in whichever format it has."""

from pathlib import Path

from lingstim.grammars.ngrams.arpa import read_arpa
from lingstim.grammars.ngrams.model import NgramModel
from lingstim.grammars.ngrams.sphinx import read_sphinx


def read_ngrams(path: Path) -> NgramModel:
    """An ARPA file, or the binary model that comes with pocketsphinx."""
    return read_sphinx(path) if path.name == "en-us.lm.bin" else read_arpa(path)
