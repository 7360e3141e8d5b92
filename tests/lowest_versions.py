"""Print constraints that hold each direct dependency at its lower bound, for ``make test-lowest``."""

import re
import tomllib
from pathlib import Path

# The extras of the project's own tools. A user installs any of the others.
TOOLS = ("test", "docs", "bench")
LOWER_BOUND = re.compile(r"(?P<name>[\w.-]+)(\[[\w,]+\])?>=(?P<version>[\d.]+)")


def lowest_versions(project):
    """A pin such as ``mne==1.8`` for each requirement in the ``[project]`` table of pyproject.toml."""
    requirements = list(project["dependencies"])
    for extra, of_extra in project["optional-dependencies"].items():
        if extra not in TOOLS:
            requirements += of_extra

    pins = []
    for requirement in requirements:
        bound = LOWER_BOUND.match(requirement)
        if not bound:
            raise ValueError(f"'{requirement}' has no lower bound. Write it as NAME>=VERSION")
        pins.append(f"{bound['name']}=={bound['version']}")
    return pins


if __name__ == "__main__":
    pyproject = Path(__file__).parents[1] / "pyproject.toml"
    print("\n".join(lowest_versions(tomllib.loads(pyproject.read_text(encoding="utf-8"))["project"])))
