"""A stage's training state: one safetensors file, so that resuming never unpickles anything."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from safetensors import SafetensorError, safe_open
from safetensors.torch import load_file, save_file

from maskaudio.errors import InputError
from maskaudio.storage import atomic_file, check_format_version
from maskaudio.training.learner import Learner, under

FORMAT_VERSION = 1


@dataclass(frozen=True)
class StateFile:
    path: Path
    settings: dict[str, Any]  # all that decides the course of the stage

    def completed_steps(self) -> int:
        """0 if the stage has not begun. A stage that began with other settings is refused."""
        if not self.path.exists():
            return 0
        try:
            with safe_open(self.path, "pt") as file:
                header = json.loads(file.metadata()["maskaudio"])
        except (SafetensorError, KeyError, TypeError, ValueError) as error:
            raise InputError(f"{self.path} is damaged; delete it to train that stage again") from error
        check_format_version(header["format_version"], FORMAT_VERSION, self.path)
        for name, value in header["settings"].items():
            if self.settings.get(name) != value:
                raise InputError(
                    f"{self.path} was trained with a different {name} "
                    f"({value}, now {self.settings.get(name)}); restore that, or train into another folder"
                )
        return header["step"]

    def save(self, learners: dict[str, Learner], step: int) -> None:
        tensors = {
            f"{name}/{key}": value.detach().cpu().contiguous()
            for name, learner in learners.items()
            for key, value in learner.state().items()
        }
        header = {"format_version": FORMAT_VERSION, "step": step, "settings": self.settings}
        with atomic_file(self.path) as scratch:
            save_file(tensors, scratch, {"maskaudio": json.dumps(header)})

    def restore(self, learners: dict[str, Learner]) -> None:
        tensors = load_file(self.path)
        for name, learner in learners.items():
            learner.load_state(under(name, tensors))
