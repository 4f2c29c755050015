import ast
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
import soundfile
from signals import noise

import maskaudio

SOURCE = Path(maskaudio.__file__).parent
ROOT = Path(__file__).parent.parent
LAYERS = [
    "cli",
    "training",
    "evaluation",
    "convert",
    "pipelines",
    "data",
    "runtime",
    "schedulers",
    "models",
    "audio",
]
LAYERS += ["pitches", "prompts", "storage", "limits", "errors"]


def imported_modules(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_point_down_the_layers():
    for path in SOURCE.rglob("*.py"):
        layer = path.relative_to(SOURCE).parts[0].removesuffix(".py")
        for module in imported_modules(path):
            package, _, rest = module.partition(".")
            assert package != "torchaudio"
            if package == "maskaudio" and layer not in ("__init__", "__main__", "cli"):
                assert LAYERS.index(rest.split(".")[0]) >= LAYERS.index(layer), f"{path} imports {module}"


def test_public_names():
    tasks = ["BandwidthExtension", "Continuation", "Inpaint", ""]
    names = [
        "AudioOutput",
        "GANSynthPipeline",
        "InputError",
        "MaskAudioWarning",
        "NoteInpaintingPipeline",
        *(f"SpecMaskGIT{task}Pipeline" for task in tasks),
        "finetune",
        "train",
    ]
    assert [getattr(maskaudio, name).__name__ for name in maskaudio.__all__] == names


def test_help_does_not_import_torch():
    command = [sys.executable, "-X", "importtime", "-m", "maskaudio", "inpaint", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--span" in result.stdout
    assert "maskaudio.cli" in result.stderr and "torch" not in result.stderr


def test_package_is_under_70_megabytes():
    assert sum(path.stat().st_size for path in SOURCE.rglob("*")) < 70e6


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        *(f"docs/{name}.md" for name in ("generating", "editing", "notes", "note-inpainting", "gansynth")),
    ],
)
def test_python_in_the_docs_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("take.flac", noise(3, 44_100), 44_100)
    soundfile.write("phone.wav", noise(2, 8000), 8000)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)
    exec("\n".join(blocks), {})
    assert len(list(tmp_path.iterdir())) > 2


@pytest.mark.parametrize("name", ["game_ambience.py", "repair_a_take.py"])
def test_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / "examples" / name))
    assert all(soundfile.info(path).duration > 0.5 for path in tmp_path.rglob("*.wav"))
    assert len(list(tmp_path.rglob("*.wav"))) >= 2
