import os

import pytest
from click.testing import CliRunner
from filelock import FileLock

from lingstim.cli import main


@pytest.fixture(scope="session")
def paper_results(tmp_path_factory):
    """``paper_results("cometa")`` is a folder with that paper's study.toml, planted.tsv and analysed out/.

    Each study is simulated and analysed once in a run of the tests, so a test must not change the folder.
    """
    shared = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        shared = shared.parent  # The workers' folders lie side by side in it.

    def paper_results(paper):
        folder = shared / f"paper-{paper}"
        finished = shared / f"paper-{paper}.finished"
        with FileLock(shared / f"paper-{paper}.lock"):
            if not finished.exists():
                cache = shared / f"paper-{paper}-cache"
                _run(cache, "simulate", "--paper", paper, "--subjects", 8, "-o", folder, "--overwrite")
                _run(cache, "analyze", folder / "study.toml", "-o", folder / "out", "--overwrite")
                finished.touch()
        return folder

    return paper_results


def _run(cache, *arguments):
    environment = {"LINGSTIM_CACHE": str(cache)}
    outcome = CliRunner().invoke(main, list(map(str, arguments)), env=environment, catch_exceptions=False)
    assert outcome.exit_code == 0, outcome.output
