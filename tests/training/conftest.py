import pytest
import soundfile
from signals import tone


@pytest.fixture(scope="module")
def notes(tmp_path_factory):
    (folder := tmp_path_factory.mktemp("notes") / "Sine").mkdir()
    for name, hertz in (("A3", 220), ("A5", 880)):
        soundfile.write(folder / f"{name}.wav", tone(1, 8000, hertz), 8000)
    return folder.parent
