"""The training loop. A step's data and noise depend only on the seed and its number, so resume is exact."""

import time
import zlib
from collections import defaultdict
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from accelerate import Accelerator
from tqdm.auto import tqdm

from maskaudio.data.sampler import BatchIndices
from maskaudio.errors import InputError
from maskaudio.runtime import lora
from maskaudio.runtime.devices import has_bfloat16
from maskaudio.training.checkpointing import Checkpointer
from maskaudio.training.objective import Objective
from maskaudio.training.optimizer import OptimizedModel
from maskaudio.training.recipe import Recipe, Stage


@dataclass
class Trainer:
    recipe: Recipe
    stage: Stage
    objective: Objective
    checkpointer: Checkpointer
    accelerator: Accelerator
    validation: Any  # held-out data of the objective's kind, or None

    def run(self, max_steps: float) -> int:
        """Train to the stage's end, or for `max_steps` more. Returns how many steps it took."""
        stage, checkpointer = self.stage, self.checkpointer
        progress = checkpointer.state.progress()
        first, last = progress.step, int(min(stage.steps, progress.step + max_steps))
        optimized_models = self._optimized_models(first)
        if first == 0:
            checkpointer.save_state(
                optimized_models, progress
            )  # the starting weights, which the folder is about to lose
        saved_at, quiet = time.monotonic(), not self.accelerator.is_main_process
        with tqdm(range(first, last), stage.objective, stage.steps, initial=first, disable=quiet) as bar:
            for step in bar:
                progress.step, losses = step + 1, self._step(optimized_models, step)
                checkpointer.log(progress.step, losses, optimized_models[self.objective.component].rate(step))
                bar.set_postfix(checkpointer.recent(), refresh=False)
                validating = self.validation is not None and self._is_due(stage.validate_every, step)
                sampling = self._is_due(stage.sample_every, step)
                if validating:
                    checkpointer.note_validation(self._validation_loss(optimized_models), progress)
                if validating or sampling or step + 1 == last or self._is_time(saved_at):
                    # With early stopping, the folder keeps the best weights once there are any.
                    is_best = progress.validation_loss is None or (validating and not progress.stale_checks)
                    if is_best or not stage.patience:
                        checkpointer.save_weights(optimized_models, self.objective)
                    checkpointer.save_state(optimized_models, progress)
                    saved_at = time.monotonic()
                if sampling:
                    checkpointer.save_samples(progress.step)
                if progress.stopped_early:
                    break
        self.accelerator.wait_for_everyone()
        self.accelerator.free_memory()
        return progress.step - first

    def _optimized_models(self, first: int) -> dict[str, OptimizedModel]:
        objective = self.objective
        objective.prepare(self.recipe, self.stage, self.checkpointer.folder, self._seed, self.accelerator)
        torch.manual_seed(self.recipe.seed)
        if first == 0:
            objective.initialize(self.recipe)
        if self.recipe.lora_rank:
            lora.add_adapter(objective.networks[objective.component], self.recipe.lora_rank)
        optimized_models = {
            name: OptimizedModel(net, self.stage, self.accelerator)
            for name, net in objective.networks.items()
        }
        objective.networks = {
            name: optimized_model.wrapped for name, optimized_model in optimized_models.items()
        }
        if self.checkpointer.state.path.exists():
            self.checkpointer.state.restore(optimized_models)
        self.accelerator.wait_for_everyone()
        return optimized_models

    @property
    def _seed(self) -> tuple[int, int]:
        return self.recipe.seed, zlib.crc32(self.stage.objective.encode())

    def _is_due(self, every: int, step: int) -> bool:
        return every > 0 and ((step + 1) % every == 0 or step + 1 == self.stage.steps)

    def _is_time(self, saved_at: float) -> bool:
        is_time = time.monotonic() - saved_at > self.recipe.checkpoint_seconds
        return self._mean_of_processes(float(is_time)) > 0

    def _mean_of_processes(self, value: float) -> float:
        return self.accelerator.reduce(torch.tensor(value, device=self.accelerator.device), "mean").item()

    def _micro_batches(self, step: int) -> list[BatchIndices]:
        size, parts = self.stage.batch_size, self.stage.accumulation
        total, first = size * parts * self.accelerator.num_processes, parts * self.accelerator.process_index
        if self.objective.same_batch_everywhere:
            return [BatchIndices(self._seed, step, total, range(total))]
        return [
            BatchIndices(self._seed, step, total, range(i * size, (i + 1) * size))
            for i in range(first, first + parts)
        ]

    @torch.enable_grad()  # a caller that also generates may have turned gradients off
    def _step(self, optimized_models: dict[str, OptimizedModel], step: int) -> dict[str, float]:
        micro_batches, values = self._micro_batches(step), defaultdict(list)
        self.accelerator.gradient_accumulation_steps = len(micro_batches)
        for indices in micro_batches:
            torch.manual_seed(indices.torch_seed())
            losses = self.objective.losses(
                self.objective.batch(self.objective.clips, self.stage, indices), step
            )
            with self.accelerator.accumulate(*self.objective.networks.values()):
                while True:
                    with self._autocast():
                        name, loss = next(losses, ("", None))
                    if loss is None:
                        break
                    if not loss.isfinite():
                        raise InputError(
                            f"the {name} loss is {loss.item()} at step {step}; lower the learning_rate"
                        )
                    if loss.requires_grad:
                        optimized_models[name].update(loss, step)
                    values[name].append(loss.item())
        return {name: self._mean_of_processes(float(np.mean(parts))) for name, parts in values.items()}

    def _validation_loss(self, optimized_models: dict[str, OptimizedModel]) -> float:
        """On the same clips and noise each time, and in every process."""
        losses, size = [], self.stage.batch_size
        with ExitStack() as stack, torch.no_grad():
            for optimized_model in optimized_models.values():
                stack.enter_context(optimized_model.averaged())
            for index in range(self.stage.validation_batches):
                indices = BatchIndices((self.recipe.seed, 0), index, size, range(size))
                torch.manual_seed(indices.torch_seed())
                batch = self.objective.batch(self.validation, self.stage, indices)
                with self._autocast():
                    losses.append(self.objective.validation_loss(batch).item())
        return self._mean_of_processes(float(np.mean(losses)))

    def _autocast(self) -> Any:
        if self.accelerator.mixed_precision != "no":  # chosen by `accelerate launch` or its config
            return self.accelerator.autocast()
        device, precision = self.accelerator.device, self.recipe.precision
        enabled = precision == "bfloat16" or (precision == "auto" and has_bfloat16(device))
        return torch.autocast(device.type, torch.bfloat16, enabled)
