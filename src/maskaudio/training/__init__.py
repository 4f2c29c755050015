"""One Accelerate loop, one objective per network, and recipes as data."""

from maskaudio.training.finetuning import finetune
from maskaudio.training.run import train

__all__ = ["finetune", "train"]
