"""What a stage leaves in the run's folder: weights, state, losses and sample audio."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from accelerate import Accelerator
from safetensors import SafetensorError

from maskaudio.errors import InputError
from maskaudio.pipelines import AudioOutput
from maskaudio.pipelines.checkpoint import ADAPTER_FOLDER, save_component
from maskaudio.runtime import lora
from maskaudio.training.learner import Learner, whole
from maskaudio.training.objectives.base import Objective
from maskaudio.training.recipe import Stage
from maskaudio.training.state import Progress, StateFile


@dataclass
class Records:
    """Every process calls these, since sharded weights must be gathered, but only the main one writes."""

    stage: Stage
    state: StateFile
    accelerator: Accelerator
    make_samples: Callable[[], AudioOutput]  # from the weights in the folder

    def __post_init__(self) -> None:
        self.folder: Path = self.state.path.parent
        self._losses: dict[str, list[float]] = defaultdict(list)  # since the last save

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

    def save_weights(self, learners: dict[str, Learner], objective: Objective) -> None:
        """These go before the state: if the run dies in between, the older state trains up to them again."""
        output, name = self.folder.parent, objective.component
        with learners[name].averaged() as network, self._saving():
            weights = whole(network.state_dict())
            if self.accelerator.is_main_process:
                save_component(network, output / name, weights)
                if lora.has_adapter(network):
                    lora.save_adapter(network, output / ADAPTER_FOLDER / name)

    def save_state(self, learners: dict[str, Learner], progress: Progress) -> None:
        states = {name: learner.state() for name, learner in learners.items()}
        means = {name: round(float(np.mean(losses)), 5) for name, losses in self._losses.items()}
        self._losses.clear()
        if self.accelerator.is_main_process:
            with self._saving():
                self.state.save(states, progress)
                if means:
                    with self.state.path.with_suffix(".jsonl").open("a") as log:
                        log.write(json.dumps({"step": progress.step} | means) + "\n")

    def save_samples(self, step: int) -> None:
        if not self.accelerator.is_main_process:
            return
        samples, name = self.make_samples(), self.stage.objective
        with self._saving():
            samples.save(self.folder / "samples" / f"{name}-{step}.wav")
        for tracker in self.accelerator.trackers:
            for number, audio in enumerate(samples.audios if tracker.name == "tensorboard" else [], start=1):
                tracker.tracker.add_audio(
                    f"{name}/{number}", audio[0].clip(-1, 1), step, samples.sampling_rate
                )
