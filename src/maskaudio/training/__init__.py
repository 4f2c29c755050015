"""One Accelerate loop, one objective per network, and recipes as data."""

from maskaudio.training.run import train
from maskaudio.training.specmaskgit.finetune import finetune

__all__ = ["finetune", "train"]
