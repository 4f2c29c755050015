"""Scores of generated audio, and probes of a model's features."""

from maskaudio.evaluation.embedders import Clap, VGGish, YamNet
from maskaudio.evaluation.frechet import frechet_distance
from maskaudio.evaluation.probing import probe
from maskaudio.evaluation.scores import evaluate, logit_score

__all__ = ["Clap", "VGGish", "YamNet", "evaluate", "frechet_distance", "logit_score", "probe"]
