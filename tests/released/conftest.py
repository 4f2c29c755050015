import shutil
from pathlib import Path

import pytest

ARCHIVE = Path(__file__).with_name("formats-84a97ff.zip")


@pytest.fixture(scope="session")
def stored(tmp_path_factory):
    """The archive's files. They are shared, so a test that trains works on a copy."""
    folder = tmp_path_factory.mktemp("released")
    shutil.unpack_archive(ARCHIVE, folder)
    return folder
