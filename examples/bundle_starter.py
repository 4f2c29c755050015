"""Pack a training run for shipping: half-size weights, and no training state.

python examples/bundle_starter.py runs/starter-48k src/maskaudio/starters/specmaskgit \\
  --catalog examples/starter_48k_catalog.yaml

A model card that the target already has stays.
"""

import argparse
import shutil
from pathlib import Path

import torch
import yaml

from maskaudio.pipelines import load_pipeline
from maskaudio.pipelines.checkpoint import SAMPLES_FOLDER


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("run", type=Path)
    parser.add_argument("target", type=Path)
    parser.add_argument("--catalog", type=Path, help="the `categories` and `weak_sounds` of its conditioner")
    args = parser.parse_args()
    pipe = type(load_pipeline(args.run)).from_pretrained(args.run, dtype=torch.float16)
    if args.catalog:
        pipe.conditioner.config.update(yaml.safe_load(args.catalog.read_text(encoding="utf-8")))
    pipe.save_pretrained(args.target)

    # These are for the Hub, and `maskaudio publish` writes them again.
    for path in [*args.target.rglob("*.py"), args.target / "config.json"]:
        path.unlink(missing_ok=True)
    shutil.rmtree(args.target / SAMPLES_FOLDER, ignore_errors=True)


if __name__ == "__main__":
    main()
