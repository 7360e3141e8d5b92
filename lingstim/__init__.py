"""Word-by-word timing, syntax and surprisal for MEG and EEG studies of language.

The names in ``__all__`` are the public interface. Each loads on first use, so that importing lingstim is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from lingstim.core import __version__

if TYPE_CHECKING:
    from lingstim.annotate.pipeline import annotate_story
    from lingstim.core.errors import InputError, LingstimWarning
    from lingstim.core.table import WordTable, read_table
    from lingstim.design.verifying import check_design

__all__ = ["InputError", "LingstimWarning", "WordTable", "__version__", "annotate_story", "check_design", "read_table"]

_HOMES = {
    "InputError": "core.errors",
    "LingstimWarning": "core.errors",
    "WordTable": "core.table",
    "annotate_story": "annotate.pipeline",
    "read_table": "core.table",
    "check_design": "design.verifying",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'lingstim' has no attribute '{name}'")
    return getattr(import_module(f"lingstim.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
