import pytest

from tests.analysis.spaces.fsaverage import write_anatomy


@pytest.fixture(scope="session")
def anatomy(tmp_path_factory):
    """A FreeSurfer folder, which also has its subjects' source spaces and forward models."""
    folder = tmp_path_factory.mktemp("anatomy")
    write_anatomy(folder)
    return folder
