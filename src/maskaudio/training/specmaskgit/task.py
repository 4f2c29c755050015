"""Training SpecMaskGIT: what a recipe starts from, and its clips."""

import dataclasses
from functools import cached_property
from typing import Any

import torch

from maskaudio import models
from maskaudio.data.clips import ClipSource, ReplayDataset
from maskaudio.errors import InputError, check_choice
from maskaudio.pipelines import AudioOutput, SpecMaskGITPipeline
from maskaudio.training.datasets import open_clips
from maskaudio.training.objective import Objective
from maskaudio.training.recipe import Stage
from maskaudio.training.specmaskgit.contrastive import ClapObjective, ContrastiveObjective
from maskaudio.training.specmaskgit.flow_matching import FlowObjective
from maskaudio.training.specmaskgit.kmeans import CodebookObjective
from maskaudio.training.specmaskgit.masked_lm import MaskedObjective
from maskaudio.training.specmaskgit.replay import rehearsal_clips
from maskaudio.training.specmaskgit.resize_codebook import add_codes
from maskaudio.training.specmaskgit.vocoder import VocoderObjective
from maskaudio.training.specmaskgit.vqgan import VQGANObjective
from maskaudio.training.task import System

OBJECTIVES: dict[str, type[Objective]] = {
    "codebook": CodebookObjective,
    "decoder": FlowObjective,
    "vqgan": VQGANObjective,
    "conditioner": ContrastiveObjective,
    "clap": ClapObjective,
    "transformer": MaskedObjective,
    "vocoder": VocoderObjective,
}
_VOCODERS: dict[str, Any] = {"hifigan": models.HifiGanVocoder, "bigvgan": models.BigVGANVocoder}


def _new_vocoder(settings: dict[str, Any], mel: dict[str, Any]) -> Any:
    settings = dict(settings)
    check_choice("vocoder: kind", kind := settings.pop("kind", None), _VOCODERS)
    config_class = _VOCODERS[kind].config_class
    for name in settings:
        check_choice("vocoder: a setting", name, config_class.settings())
    vocoder = _VOCODERS[kind](config_class.checked("vocoder", **mel | settings))
    for (
        layer
    ) in vocoder.modules():  # at transformers' fixed deviation, a narrow one starts silent and stays so
        if isinstance(layer, torch.nn.Conv1d | torch.nn.ConvTranspose1d):
            layer.reset_parameters()
    return vocoder


class SpecMaskGITSystem(System):
    pipeline_class = SpecMaskGITPipeline
    objectives = OBJECTIVES

    def starting_point(self, data: Any) -> Any:
        recipe, pipeline = self.recipe, super().starting_point(data)
        if recipe.griffin_lim and recipe.vocoder:
            raise InputError("give either griffin_lim or a vocoder, not both")
        swaps: dict[str, Any] = add_codes(pipeline, recipe.new_codes) if recipe.new_codes else {}
        mel = dataclasses.asdict(pipeline.tokenizer.config.mel)
        if recipe.clap:
            swaps["conditioner"] = models.ClapConditioner.from_clap(recipe.clap)
        if recipe.griffin_lim:
            swaps["vocoder"] = models.GriffinLimVocoder(models.GriffinLimConfig(**mel))
        if recipe.vocoder:
            swaps["vocoder"] = _new_vocoder(recipe.vocoder, mel)
        return SpecMaskGITPipeline.from_pipe(pipeline, **swaps)

    def open_data(self, data: Any, validation: Any, pipeline: Any) -> tuple[Any, Any]:
        rate = pipeline.tokenizer.config.sampling_rate
        self._clips, held_out = open_clips(self.recipe, data, validation, rate, self.folder)
        return self._clips, held_out

    @cached_property
    def _old(self) -> ClipSource | None:
        return rehearsal_clips(self.recipe, self._clips, self.folder / "rehearsal")

    def data_for(self, stage: Stage, data: Any) -> Any:
        if stage.rehearsal_share and self._old is not None:
            return ReplayDataset(data, self._old, stage.rehearsal_share)
        return data

    def samples(self, pipeline: Any, data: Any) -> AudioOutput:
        prompts = list(data.known_sounds())[:4] if pipeline.conditioner is not None else []
        return pipeline(prompts or None, generator=torch.Generator().manual_seed(0))
