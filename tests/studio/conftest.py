"""One studio for all these tests, started as a Space starts it."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import maskaudio

APP = Path(__file__).parents[2] / "examples/space/app.py"


@pytest.fixture(scope="session")
def studio(tmp_path_factory):
    """Its URL. It serves the model of the `starter` fixture, so that tests can compare with that."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("GRADIO_")}
    environment |= {
        "TMPDIR": str(scratch := tmp_path_factory.mktemp("studio")),
        "PYTHONPATH": str(Path(maskaudio.__file__).parents[1]),
        "NO_PROXY": "127.0.0.1,localhost",
        "MASKAUDIO_MODEL": "specmaskgit-v1",
    }
    with subprocess.Popen(
        [sys.executable, APP], stdout=subprocess.PIPE, text=True, env=environment, cwd=scratch
    ) as server:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
        finally:
            server.terminate()
            try:
                server.wait(60)
            finally:
                server.kill()
    assert not list(scratch.glob("maskaudio-studio-*"))
