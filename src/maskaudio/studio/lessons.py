"""Teaching the model a visitor's own sound. A lesson's clips, state and model outlast the studio."""

import atexit
import hashlib
import json
import re
import secrets
import shutil
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any

from maskaudio.audio.io.read import has_audio_suffix, open_upload
from maskaudio.errors import InputError
from maskaudio.studio.backend import MAX_SECONDS, Download
from maskaudio.studio.fields import Fields
from maskaudio.studio.jobs import sentence
from maskaudio.utils.files import PathLike, check_format_version, read_json, write_text
from maskaudio.utils.prompts import file_stem, label_key

FORMAT_VERSION = 1
MAX_CLIPS = 200
MAX_STEPS = 20_000

_RECORD = "lesson.json"
_PROGRESS_BAR = re.compile(r"(?P<stage>[\w ]+): +\d+%\|.*\| *(?P<step>\d+)/(?P<steps>\d+)")
_STAGES = {
    "codebook": "adding codes",
    "conditioner": "learning the name",
    "decoder": "learning the detail",
    "vqgan": "learning the detail",
    "transformer": "learning the shape, which is the last stage",
}


class Training:
    """A fine-tuning run in a process of its own, which keeps the studio responsive and can be ended."""

    def __init__(self, folder: Path) -> None:
        self.step = "loading"
        self.share = 0.0  # of the current stage
        self.error: str | None = None
        self._is_stopped = False
        self._process = subprocess.Popen(
            [sys.executable, "-m", "maskaudio.studio.lesson_process", str(folder)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        )
        atexit.register(self._process.terminate)
        self._reader = threading.Thread(target=self._follow, daemon=True)
        self._reader.start()

    def _follow(self) -> None:
        last_line = ""
        with self._process as process:
            for line in process.stdout or ():  # a progress bar's carriage returns end lines too
                if bar := _PROGRESS_BAR.match(line):
                    stage = _STAGES.get(bar["stage"].removeprefix("event_"), bar["stage"])
                    self.step = f"{stage}: {bar['step']} of {bar['steps']}"
                    self.share = int(bar["step"]) / max(int(bar["steps"]), 1)
                elif line.strip():
                    last_line = line.strip()
        if process.returncode and not self._is_stopped:
            self.error = sentence(last_line or "the training ended early")

    @property
    def is_running(self) -> bool:
        return self._reader.is_alive()

    def stop(self) -> None:
        self._is_stopped = True
        self._process.terminate()
        self._reader.join(30)


class Lesson:
    """A folder with `clips/`, `model/`, and a record of the sound's name and the steps asked for."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.clips = folder / "clips"
        self.model = folder / "model"

    def record(self) -> dict[str, Any]:
        record = read_json(self.folder / _RECORD)
        check_format_version(record.get("format_version"), FORMAT_VERSION, self.folder / _RECORD)
        return record

    def update(self, **changes: object) -> None:
        old = self.record() if (self.folder / _RECORD).exists() else {"format_version": FORMAT_VERSION}
        write_text(self.folder / _RECORD, json.dumps(old | changes, indent=2) + "\n")


class Lessons:
    """The lessons in `folder` that are one visitor's. `runs` is shared, as only one trains at a time."""

    def __init__(self, folder: Path, visitor: str, base: PathLike, runs: dict[Path, Training]) -> None:
        self._folder = folder
        self._owner = hashlib.sha256(visitor.encode()).hexdigest()
        self._base = str(Path(base).resolve()) if Path(base).is_dir() else str(base)
        self._runs = runs
        self._waiting: list[Download] = []  # clips that no lesson has yet

    def _own(self) -> dict[str, Lesson]:
        lessons = {}
        for path in sorted(self._folder.glob(f"*/{_RECORD}")):
            try:
                if Lesson(path.parent).record().get("owner") == self._owner:
                    lessons[path.parent.name] = Lesson(path.parent)
            except InputError:
                continue  # a record that cannot be read has no known owner
        return lessons

    def _chosen(self, fields: Fields) -> Lesson:
        if (lesson := self._own().get(fields.text("lesson"))) is None:
            raise InputError("this taught sound is gone")
        return lesson

    def model(self, fields: Fields) -> Path | None:
        """The folder of the taught model that a form names, if it names one."""
        if not fields.text("lesson"):
            return None
        lesson = self._chosen(fields)
        if self._state(lesson) != "finished":
            raise InputError("this sound is not taught yet; resume it in the Teach tab")
        return lesson.model

    def _state(self, lesson: Lesson) -> str:
        run = self._runs.get(lesson.folder)
        if run and run.is_running:
            return "running"
        return "finished" if lesson.record().get("is_finished") else "stopped"

    def describe(self) -> dict[str, Any]:
        lessons = []
        for name, lesson in self._own().items():
            record = lesson.record()
            run = self._runs.get(lesson.folder)
            described: dict[str, Any] = {
                "id": name,
                "state": self._state(lesson),
                "folder": str(lesson.model),
            }
            described |= {key: record.get(key) for key in ("name", "clips", "steps")}
            progress = {"step": run.step, "share": run.share, "error": run.error} if run else {}
            lessons.append({**described, **progress})
        return {"clips": [clip.path.name for clip in self._waiting], "lessons": lessons}

    def add_clip(self, file: Download) -> None:
        if len(self._waiting) >= MAX_CLIPS:
            raise InputError(f"a sound takes up to {MAX_CLIPS} clips here; `maskaudio finetune` takes more")
        if not has_audio_suffix(file.path):
            raise InputError(f"{file.path.name} is not named as an audio file")
        open_upload(file.path, MAX_SECONDS)
        self._waiting.append(file)

    def remove_clip(self, fields: Fields) -> None:
        if self._waiting:
            del self._waiting[fields.count("clip", 0, len(self._waiting) - 1)]

    def teach(self, fields: Fields) -> None:
        """Make a lesson of the waiting clips, and start it."""
        name = label_key(fields.text("name"))
        steps = fields.count("steps", 1, MAX_STEPS)
        if not self._waiting:
            raise InputError("add some clips of the sound first")
        if not re.search(r"[^\W_]", name) or len(name) > 100:
            raise InputError("give the sound a name of up to 100 characters, which will be its prompt")
        self._check_idle()
        lesson = Lesson(self._folder / f"{file_stem(name)}-{secrets.token_hex(3)}")
        names = [f"{index:03}{clip.path.suffix}" for index, clip in enumerate(self._waiting)]
        rows = [json.dumps({"file_name": file_name, "label": name}) for file_name in names]
        write_text(lesson.clips / "metadata.jsonl", "\n".join(rows) + "\n")
        for clip, file_name in zip(self._waiting, names, strict=True):
            shutil.copyfile(clip.path, lesson.clips / file_name)
        lesson.update(owner=self._owner, name=name, clips=len(names), steps=steps, base=self._base)
        self._waiting = []
        self._runs[lesson.folder] = Training(lesson.folder)

    def _check_idle(self) -> None:
        if any(run.is_running for run in self._runs.values()):
            raise InputError("another sound is being taught; stop that, or wait for it")

    def resume(self, fields: Fields) -> None:
        lesson = self._chosen(fields)
        self._check_idle()
        self._runs[lesson.folder] = Training(lesson.folder)

    def pause(self, fields: Fields) -> None:
        if run := self._runs.get(self._chosen(fields).folder):
            run.stop()

    def forget(self, fields: Fields) -> None:
        self.pause(fields)
        shutil.rmtree(self._chosen(fields).folder)
