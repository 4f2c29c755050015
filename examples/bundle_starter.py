"""Pack a training run for shipping: half-size weights, and no training state.

python examples/bundle_starter.py runs/starter src/maskaudio/starters/specmaskgit
"""

import sys

import torch

from maskaudio import SpecMaskGITPipeline

run, target = sys.argv[1:]
SpecMaskGITPipeline.from_pretrained(run, dtype=torch.float16).save_pretrained(target)
