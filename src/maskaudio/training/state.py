"""A stage's training state: one safetensors file, so that resuming never unpickles anything."""

import dataclasses
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from safetensors import SafetensorError, safe_open
from safetensors.torch import load_file, save_file

from maskaudio.errors import InputError
from maskaudio.runtime.weights import Weights, under
from maskaudio.storage import atomic_file, check_format_version
from maskaudio.training.learner import Learner

FORMAT_VERSION = 2  # 1 had no validation: its header stops at `step` and `settings`


@dataclass
class Progress:
    step: int = 0
    validation_loss: float | None = None  # of the weights in the folder
    stale_checks: int = 0  # validations in a row that did not beat it
    stopped_early: bool = False


def read_header(path: Path) -> dict[str, Any]:
    try:
        with safe_open(path, "pt") as file:
            header = json.loads(file.metadata()["maskaudio"])
    except (SafetensorError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged; delete it to train that stage again") from error
    check_format_version(header["format_version"], FORMAT_VERSION, path)
    return header


@dataclass(frozen=True)
class StateFile:
    path: Path
    settings: dict[str, Any]  # all that decides the course of the stage

    def progress(self) -> Progress:
        """Step 0 if the stage has not begun. A stage that began with other settings is refused."""
        if not self.path.exists():
            return Progress()
        header = read_header(self.path)
        for name, value in header["settings"].items():
            if self.settings.get(name) != value:
                raise InputError(
                    f"{self.path} was trained with a different {name} "
                    f"({value}, now {self.settings.get(name)}); restore that, or train into another folder"
                )
        return Progress(**{name: header[name] for name in Progress.__dataclass_fields__ if name in header})

    def is_finished(self) -> bool:
        progress = self.progress()
        return progress.stopped_early or progress.step >= self.settings["steps"]

    def save(self, states: dict[str, Weights], progress: Progress) -> None:
        tensors = {
            f"{name}/{key}": value.detach().cpu().contiguous()
            for name, state in states.items()
            for key, value in state.items()
        }
        header = {"format_version": FORMAT_VERSION, "settings": self.settings} | dataclasses.asdict(progress)
        with atomic_file(self.path) as scratch:
            save_file(tensors, scratch, {"maskaudio": json.dumps(header)})

    def restore(self, learners: dict[str, Learner]) -> None:
        tensors = load_file(self.path)
        for name, learner in learners.items():
            learner.load_state(under(name, tensors))
