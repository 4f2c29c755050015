"""Pack a training run for shipping: half-size weights, and no training state.

python examples/bundle_starter.py runs/starter src/maskaudio/starters/specmaskgit
"""

import sys
from pathlib import Path

import torch

from maskaudio.pipelines import load_pipeline

run, target = sys.argv[1:]
type(load_pipeline(Path(run))).from_pretrained(run, dtype=torch.float16).save_pretrained(target)
