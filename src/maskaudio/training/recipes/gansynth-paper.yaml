# Magenta's settings, for NSynth: 11M examples, with 800,000 in each phase. It needs a GPU.
format_version: 1
system: gansynth
preset: paper
precision: float32

stages:
  - objective: gan
    steps: 1375000
    batch_size: 8
    learning_rate: 8.0e-4
    schedule: constant_with_warmup
    betas: [0.0, 0.99]
    sample_every: 20000
