"""Take a recipe through its stages, in a folder that is a loadable checkpoint throughout."""

import dataclasses
import math
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import torch
from accelerate import Accelerator, DistributedDataParallelKwargs

from maskaudio import models
from maskaudio.data.clips import ClipSource
from maskaudio.data.folder import list_entries
from maskaudio.errors import InputError, check_choice, check_count
from maskaudio.pipelines import SpecMaskGITPipeline
from maskaudio.pipelines.checkpoint import INDEX
from maskaudio.storage import PathLike, check_writable
from maskaudio.training.loop import StageRun
from maskaudio.training.objectives import OBJECTIVES
from maskaudio.training.recipe import Recipe, Stage, load_recipe, parse
from maskaudio.training.state import StateFile

STATE_FOLDER = "training"


def _starting_point(recipe: Recipe) -> SpecMaskGITPipeline:
    torch.manual_seed(recipe.seed)
    if recipe.preset:
        pipeline = SpecMaskGITPipeline.from_preset(recipe.preset)
    else:
        pipeline = SpecMaskGITPipeline.from_pretrained(recipe.model)
    swaps: dict[str, Any] = {}
    if recipe.clap:
        swaps["conditioner"] = models.ClapConditioner.from_clap(recipe.clap)
    if recipe.griffin_lim:
        mel = dataclasses.asdict(pipeline.tokenizer.config.mel)
        swaps["vocoder"] = models.GriffinLimVocoder(models.GriffinLimConfig(**mel))
    return SpecMaskGITPipeline.from_pipe(pipeline, **swaps)


def _options(stage: Stage, pipeline: SpecMaskGITPipeline) -> Any:
    """The objective's parsed options, once the stage is known to suit the pipeline."""
    check_choice("the objective", stage.objective, OBJECTIVES)
    objective, where = OBJECTIVES[stage.objective], f"the {stage.objective} stage"
    if not isinstance(getattr(pipeline, objective.component), objective.network_class):
        raise InputError(
            f"{where} trains a {objective.network_class.__name__}, which this model does not have"
        )
    if stage.objective == "transformer" and pipeline.conditioner is None:
        raise InputError(f"{where} needs a conditioner; name a CLAP checkpoint under `clap`")
    patch = pipeline.tokenizer.patch_size[1]
    if stage.frames is not None:
        longest = (
            patch * pipeline.transformer.config.num_columns if stage.objective == "transformer" else math.inf
        )
        if check_count(f"{where}: frames", stage.frames, 32, longest) % patch:
            raise InputError(f"{where}: frames must be a multiple of the patch's {patch}")
    return parse(objective.options_class, stage.options, f"{where}'s options")


def _state_file(recipe: Recipe, stage: Stage, clips: ClipSource, output: Path) -> StateFile:
    settings = dataclasses.asdict(recipe) | dataclasses.asdict(stage)
    settings |= {"captions": zlib.crc32(ascii(clips.wordings).encode()), "data": clips.checksum}
    del settings["stages"], settings["format_version"]
    return StateFile(output / STATE_FOLDER / f"{stage.objective}.safetensors", settings)


def train(
    recipe: Recipe | PathLike,
    data: PathLike,
    output: PathLike,
    stages: Sequence[str] = (),
    max_steps: int | None = None,
) -> bool:
    """Train, or resume, into `output`. Returns whether the whole recipe is finished.

    Args:
        stages: Run only these. Stages that do not need each other can run in separate processes.
        max_steps: Stop after this many more steps. The next call goes on from there.
    """
    recipe = recipe if isinstance(recipe, Recipe) else load_recipe(recipe)
    output, entries = Path(output), list_entries(Path(data))
    budget = math.inf if max_steps is None else check_count("max_steps", max_steps)
    by_name = {stage.objective: stage for stage in recipe.stages}
    for name in stages:
        check_choice("the stage", name, by_name)
    accelerator = Accelerator(kwargs_handlers=[DistributedDataParallelKwargs(broadcast_buffers=False)])
    if output.is_dir() and any(output.iterdir()) and not (output / STATE_FOLDER).is_dir():
        raise InputError(f"{output} holds files that are not a training run; choose another folder")
    resuming = (output / INDEX).exists() and any((output / STATE_FOLDER).glob("*.safetensors"))
    pipeline = SpecMaskGITPipeline.from_pretrained(output) if resuming else _starting_point(recipe)
    options = {name: _options(stage, pipeline) for name, stage in by_name.items()}
    accelerator.wait_for_everyone()
    check_writable(output / STATE_FOLDER / "state")
    clips = ClipSource(entries, pipeline.tokenizer.config.sampling_rate, recipe.augmentation, recipe.captions)
    states = {name: _state_file(recipe, stage, clips, output) for name, stage in by_name.items()}

    def unfinished() -> list[str]:
        return [name for name, stage in by_name.items() if states[name].completed_steps() < stage.steps]

    if not resuming and accelerator.is_main_process:
        pipeline.model_card = None  # it describes the weights that this run is about to change
        pipeline.save_pretrained(output)
    accelerator.wait_for_everyone()
    for name in unfinished():
        if (stages and name not in stages) or budget == 0:
            continue
        if waiting := [other for other in unfinished() if other in OBJECTIVES[name].needs]:
            raise InputError(f"the {name} stage needs the {waiting[0]} stage to finish first")
        # Earlier stages' results come from disk, exactly as they would after an interruption.
        pipeline = SpecMaskGITPipeline.from_pretrained(output).to(accelerator.device)
        torch.manual_seed(recipe.seed)
        objective = OBJECTIVES[name](pipeline, clips, options[name])
        budget -= StageRun(recipe, by_name[name], objective, states[name], output, accelerator).run(budget)
    return not unfinished()
