"""The training loop. A step's data and noise depend only on the seed and its number, so resume is exact."""

import json
import time
import zlib
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from accelerate import Accelerator
from tqdm.auto import tqdm

from maskaudio.audio.mel import mel_spectrogram
from maskaudio.errors import InputError
from maskaudio.pipelines.checkpoint import save_component
from maskaudio.runtime.devices import cpu_has_bfloat16
from maskaudio.training.learner import Learner
from maskaudio.training.objectives.base import Batch, Objective
from maskaudio.training.recipe import Recipe, Stage
from maskaudio.training.state import StateFile

_CHECKPOINT_SECONDS = 120


@dataclass
class StageRun:
    recipe: Recipe
    stage: Stage
    objective: Objective
    state: StateFile
    output: Path
    accelerator: Accelerator

    def run(self, max_steps: float) -> int:
        """Train to the stage's end, or for `max_steps` more. Returns how many steps it took."""
        first = self.state.completed_steps()
        last = int(min(self.stage.steps, first + max_steps))
        if first == 0 and self.recipe.preset:
            self.objective.initialise()
        learners = {
            name: Learner(net, self.stage, self.accelerator) for name, net in self.objective.networks.items()
        }
        self.objective.networks = {name: learner.wrapped for name, learner in learners.items()}
        if self.state.path.exists():
            self.state.restore(learners)
        self.accelerator.wait_for_everyone()
        if first == 0 and self.accelerator.is_main_process:
            self.state.save(learners, 0)  # the starting weights, which the first save replaces in the folder
        history: dict[str, list[float]] = defaultdict(list)
        saved_at, quiet = time.monotonic(), not self.accelerator.is_main_process
        with tqdm(
            range(first, last), self.stage.objective, self.stage.steps, initial=first, disable=quiet
        ) as bar:
            for step in bar:
                for name, loss in self._step(learners, step).items():
                    history[name].append(loss)
                bar.set_postfix(
                    {name: np.mean(losses[-50:]) for name, losses in history.items()}, refresh=False
                )
                if step + 1 == last or time.monotonic() - saved_at > _CHECKPOINT_SECONDS:
                    self._save(learners, step + 1, history)
                    saved_at, history = time.monotonic(), defaultdict(list)
        self.accelerator.wait_for_everyone()
        self.accelerator.free_memory()
        return last - first

    def _step(self, learners: dict[str, Learner], step: int) -> dict[str, float]:
        rank = 0 if self.objective.same_batch_everywhere else self.accelerator.process_index
        rng = np.random.default_rng([self.recipe.seed, zlib.crc32(self.stage.objective.encode()), step, rank])
        torch.manual_seed(int(rng.integers(2**62)))
        losses, values = self.objective.losses(self._batch(rng), step), dict[str, float]()
        while True:
            with self._autocast():
                name, loss = next(losses, ("", None))
            if loss is None:
                return values
            if not loss.isfinite():
                raise InputError(f"the {name} loss is {loss.item()} at step {step}; lower the learning_rate")
            if loss.requires_grad:
                learners[name].update(loss, step)
            values[name] = loss.item()

    def _batch(self, rng: np.random.Generator) -> Batch:
        pipeline = self.objective.pipeline
        settings = pipeline.tokenizer.config.mel
        frames = (
            self.stage.frames or pipeline.transformer.config.num_columns * pipeline.tokenizer.patch_size[1]
        )
        drawn = [
            self.objective.clips.draw(frames * settings.hop_length, rng) for _ in range(self.stage.batch_size)
        ]
        samples, labels, captions = (list(column) for column in zip(*drawn, strict=True))
        clips = torch.from_numpy(np.stack(samples)).to(self.accelerator.device)
        # A few clips at a time stay in the CPU's cache.
        mel = torch.cat([mel_spectrogram(part, settings) for part in clips.split(max(1, 512 // frames))])
        return Batch(samples, mel, labels, captions)

    def _autocast(self) -> torch.autocast:
        device, precision = self.accelerator.device.type, self.recipe.precision
        fast = cpu_has_bfloat16() if device == "cpu" else device == "cuda" and torch.cuda.is_bf16_supported()
        return torch.autocast(
            device, torch.bfloat16, precision == "bfloat16" or (precision == "auto" and fast)
        )

    def _save(self, learners: dict[str, Learner], step: int, history: dict[str, list[float]]) -> None:
        """The component goes first: if the run dies in between, the older state trains up to it again."""
        if not self.accelerator.is_main_process:
            return
        with learners[self.objective.component].averaged() as network:
            save_component(network, self.output / self.objective.component)
        self.state.save(learners, step)
        record = {"step": step} | {name: round(float(np.mean(losses)), 5) for name, losses in history.items()}
        with self.state.path.with_suffix(".jsonl").open("a") as log:
            log.write(json.dumps(record) + "\n")
