# The note-inpainting paper's settings, for NSynth. It needs GPUs. The paper gives days, not steps.
format_version: 1
system: notes
preset: paper

stages:
  - objective: vqvae
    steps: 200000
    batch_size: 256  # in all: divide it by the number of processes
    learning_rate: 3.0e-4
    schedule: constant_with_warmup
    betas: [0.9, 0.999]

  - objective: top
    steps: 200000
    batch_size: 280
    cached_clips: 290000
    optimizer: radam
    learning_rate: 1.0e-4
    schedule: constant_with_warmup
    betas: [0.9, 0.999]
    max_grad_norm: 5.0

  - objective: bottom
    steps: 200000
    batch_size: 80
    cached_clips: 290000
    optimizer: radam
    learning_rate: 1.0e-4
    schedule: constant_with_warmup
    betas: [0.9, 0.999]
    max_grad_norm: 5.0
