"""The wall time and peak memory of a command."""

import os
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from typing import NamedTuple


class Cost(NamedTuple):
    """What a process took."""

    seconds: float
    gigabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s and {self.gigabytes:.2f} GB"


def python(*arguments: object, cache: object = None) -> Cost:
    """Run Python in a new process, which must succeed. Its cache is empty, unless a folder is given for it."""
    started = time.perf_counter()
    with tempfile.TemporaryFile() as output, tempfile.TemporaryDirectory() as empty:
        environment = os.environ | {"LINGSTIM_CACHE": str(cache or empty)}
        process = subprocess.Popen(
            [sys.executable, *map(str, arguments)], stdout=output, stderr=output, env=environment
        )
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            output.seek(0)
            raise RuntimeError(output.read().decode())
    return Cost(time.perf_counter() - started, usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6))


def lingstim(*arguments: object, cache: object = None) -> Cost:
    """Run a lingstim command."""
    return python("-m", "lingstim", *arguments, cache=cache)


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The shortest time of some calls."""
    return min(timeit.repeat(work, number=1, repeat=repeats))
