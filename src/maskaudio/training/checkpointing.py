"""What a stage leaves in the run's folder: weights, state, losses and sample audio.

The training state is one safetensors file, so that resuming never unpickles anything.
"""

import dataclasses
import json
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from accelerate import Accelerator
from safetensors import SafetensorError, safe_open
from safetensors.torch import load_file, save_file

from maskaudio.errors import InputError
from maskaudio.pipelines import AudioOutput
from maskaudio.pipelines.checkpoint import ADAPTER_FOLDER, save_component
from maskaudio.runtime import lora
from maskaudio.runtime.state_dict import Weights, strip_prefix
from maskaudio.training.objective import Objective
from maskaudio.training.optimizer import OptimizedModel, gather_state_dict
from maskaudio.training.recipe import Stage
from maskaudio.utils.files import atomic_file, check_format_version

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


def stored_settings(folder: Path) -> dict[str, dict[str, Any]]:
    """The settings with which each stage of a run began, by its objective."""
    return {path.stem: read_header(path)["settings"] for path in sorted(folder.glob("*.safetensors"))}


@dataclass(frozen=True)
class StateFile:
    path: Path
    settings: dict[str, Any]  # all that decides the course of the stage
    can_change_steps: bool = False  # true while no other stage has built on this one

    def progress(self) -> Progress:
        """Step 0 if the stage has not begun. A stage that began with other settings is refused."""
        if not self.path.exists():
            return Progress()
        header = read_header(self.path)
        for name, value in header["settings"].items():
            if name == "steps" and self.can_change_steps:
                continue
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

    def restore(self, optimized_models: dict[str, OptimizedModel]) -> None:
        tensors = load_file(self.path)
        for name, optimized_model in optimized_models.items():
            optimized_model.load_state(strip_prefix(name, tensors))


@dataclass
class Checkpointer:
    """Every process calls these, since sharded weights must be gathered, but only the main one writes."""

    stage: Stage
    state: StateFile
    accelerator: Accelerator
    make_samples: Callable[[], AudioOutput]  # from the weights in the folder

    def __post_init__(self) -> None:
        self.folder: Path = self.state.path.parent
        self._losses: dict[str, list[float]] = defaultdict(list)  # since the last save
        self._cpu_time = time.process_time()  # at the last save

    def _track(self, values: dict[str, float], step: int) -> None:
        self.accelerator.log(
            {f"{self.stage.objective}/{name}": value for name, value in values.items()}, step
        )

    def log(self, step: int, losses: dict[str, float], rate: float) -> None:
        for name, loss in losses.items():
            self._losses[name].append(loss)
        self._track(losses | {"learning_rate": rate}, step)

    def recent(self) -> dict[str, float]:
        return {name: float(np.mean(losses[-50:])) for name, losses in self._losses.items()}

    def note_validation(self, loss: float, progress: Progress) -> None:
        self._losses["validation"].append(loss)
        self._track({"validation": loss}, progress.step)
        if not self.stage.patience or progress.validation_loss is None or loss < progress.validation_loss:
            progress.validation_loss, progress.stale_checks = loss, 0
        else:
            progress.stale_checks += 1
            progress.stopped_early = progress.stale_checks >= self.stage.patience

    @contextmanager
    def _saving(self) -> Iterator[None]:
        try:
            yield
        except (OSError, SafetensorError) as error:
            raise InputError(
                f"cannot save in {self.folder.parent}: {getattr(error, 'strerror', None) or error}; "
                "the last checkpoint is whole, so make room and run the command again"
            ) from error

    def save_weights(self, optimized_models: dict[str, OptimizedModel], objective: Objective) -> None:
        """These go before the state: if the run dies in between, the older state trains up to them again."""
        output = self.folder.parent
        name = objective.component
        with optimized_models[name].averaged() as network, self._saving():
            weights = gather_state_dict(network.state_dict())
            if self.accelerator.is_main_process:
                save_component(network, output / name, weights)
                if lora.has_adapter(network):
                    lora.save_adapter(network, output / ADAPTER_FOLDER / name)

    def save_state(self, optimized_models: dict[str, OptimizedModel], progress: Progress) -> None:
        states = {name: optimized_model.state() for name, optimized_model in optimized_models.items()}
        means = {name: round(float(np.mean(losses)), 5) for name, losses in self._losses.items()}
        self._losses.clear()
        spent = time.process_time() - self._cpu_time
        self._cpu_time += spent
        if self.accelerator.is_main_process:
            with self._saving():
                self.state.save(states, progress)
                if means:
                    with self.state.path.with_suffix(".jsonl").open("a") as log:
                        record = {"step": progress.step, **means, "cpu_seconds": round(spent, 1)}
                        log.write(json.dumps(record) + "\n")

    def save_samples(self, step: int) -> None:
        if not self.accelerator.is_main_process:
            return
        samples = self.make_samples()
        name = self.stage.objective
        with self._saving():
            samples.save(self.folder / "samples" / f"{name}-{step}.wav")
        for tracker in self.accelerator.trackers:
            for number, audio in enumerate(samples.audios if tracker.name == "tensorboard" else [], start=1):
                tracker.tracker.add_audio(
                    f"{name}/{number}", audio[0].clip(-1, 1), step, samples.sampling_rate
                )
