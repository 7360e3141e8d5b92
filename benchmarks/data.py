"""Where the public checking data is, and where benchmarks keep what is slow to make."""

import os
from pathlib import Path

DATA = Path(os.environ.get("LINGSTIM_DATA", Path(__file__).parents[2] / "shared" / "data"))
SCRATCH = Path(__file__).parents[1] / "build" / "benchmarks"
