"""Run the benchmarks that are named, or all of them."""

import os
import sys
import tempfile
import warnings
from importlib import import_module

from benchmarks.data import DATA
from lingstim import LingstimWarning
from lingstim.core.runtime.progress import without_bars

NAMES = (
    "parsing grammars alignment real_audio alignment_speed languages designs speed memory audiobook trf coupling "
    "trials false_alarms power scale transcription spacy_parser counts centre_embedding dependencies ngrams gammatone "
    "embeddings encoding reconstruction reading_times"
).split()
_SIMULATED = {"encoding", "reconstruction", "false_alarms", "power"}
"""These need no checking data."""

if __name__ == "__main__":
    names = sys.argv[1:] or NAMES
    if unknown := set(names) - set(NAMES):
        sys.exit(f"Unknown benchmark {min(unknown)}. Choose from: {', '.join(NAMES)}.")
    if set(names) - _SIMULATED and not DATA.is_dir():
        sys.exit(f"The checking data is not at {DATA}. Set LINGSTIM_DATA to its folder (see docs/benchmarks.md).")
    warnings.simplefilter("ignore", LingstimWarning)
    for name in names:
        print(f"## {name}", flush=True)
        with tempfile.TemporaryDirectory() as os.environ["LINGSTIM_CACHE"], without_bars():
            for line in import_module(f"benchmarks.{name}").run():
                print(line, flush=True)
