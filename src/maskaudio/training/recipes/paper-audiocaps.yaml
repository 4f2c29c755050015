# The paper's second phase, on AudioCaps. Pass the AudioSet run as --model. It needs GPUs.
format_version: 1
model: runs/audioset
labels: none  # the paper conditions on audio embeddings alone
augmentation: {gain_db: 0}

stages:
  - objective: transformer
    steps: 250000
    batch_size: 48  # in all: divide it by the number of processes
    cached_clips: 200000
    learning_rate: 1.875e-4
    warmup_steps: 5000
    weight_decay: 0.05
    max_grad_norm: 3.0
    sample_every: 5000
