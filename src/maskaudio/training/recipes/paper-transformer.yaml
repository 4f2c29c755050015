# The paper's AudioSet phase for the transformer alone, on cached tokens. It needs GPUs.
# Pass a pipeline from `SpecMaskGITPipeline.from_parts` as --model.
format_version: 1
model: runs/parts
labels: none  # the paper conditions on audio embeddings alone
augmentation: {gain_db: 0}

stages:
  - objective: transformer
    steps: 500000
    batch_size: 112  # in all: divide it by the number of processes
    cached_clips: 1800000  # one for each of AudioSet's clips
    learning_rate: 4.375e-4
    warmup_steps: 16000
    weight_decay: 0.05
    max_grad_norm: 3.0
    sample_every: 5000
