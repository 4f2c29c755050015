import pytest


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    """An empty calibration cache."""
    monkeypatch.setenv("MASKAUDIO_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"
