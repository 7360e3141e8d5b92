from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import settings

from lingstim.cli import main
from tests.builders import tiny_causal_model

settings.register_profile("quick", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data():
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public checking data is not at ../shared/data")
    return folder


@pytest.fixture(scope="session")
def tiny_lm(tmp_path_factory):
    return tiny_causal_model(tmp_path_factory.mktemp("tiny_lm"))


@pytest.fixture
def write(tmp_path):
    """Make a file in the test's folder."""

    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a command in the test's folder, and check its exit status."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture(autouse=True)
def own_cache(tmp_path_factory, monkeypatch):
    """No test sees what another, or the user, has cached."""
    monkeypatch.setenv("LINGSTIM_CACHE", str(tmp_path_factory.mktemp("cache")))
