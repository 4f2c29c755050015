"""Reading what a training run has stored."""

import json

from safetensors.torch import load_file


def all_tensors(run):
    return {str(path.relative_to(run)): load_file(path) for path in run.rglob("*.safetensors")}


def log(run, stage):
    return [json.loads(line) for line in (run / f"training/{stage}.jsonl").read_text().splitlines()]
