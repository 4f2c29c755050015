"""Tiny pipelines and recipes that the tests of several systems share."""

import torch

from maskaudio.training.recipe import Recipe, Stage


def quiet(pipe):
    pipe.set_progress_bar_config(disable=True)
    return pipe


def tiny_pipeline(kind):
    torch.manual_seed(0)
    return quiet(kind.from_preset("tiny"))


def waveform_recipe(system, steps, **settings):
    options = {"seconds": 0.25, "knee_sigma": 0.1}
    objective = {"dag": "score", "diffwave": "ddpm"}[system]
    stage = Stage(objective, steps, 8, learning_rate=0.006, max_grad_norm=1.0, options=options)
    return Recipe([stage], **{"preset": "tiny", "system": system, "precision": "float32"} | settings)
