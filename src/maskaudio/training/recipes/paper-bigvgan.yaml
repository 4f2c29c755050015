# The 112M BigVGAN with its authors' settings, for SpecMaskGIT's 1.5M steps on AudioSet. It needs GPUs.
# The vocoder takes the mel of the paper's preset. For another tokenizer's, pass its pipeline as --model.
format_version: 1
preset: paper
vocoder: {kind: bigvgan}
validation_share: 0.01
precision: float32

stages:
  - objective: vocoder
    steps: 1500000
    batch_size: 32  # in all
    frames: 32
    learning_rate: 1.0e-4
    schedule: constant_with_warmup
    rate_decay: 0.9999996
    betas: [0.8, 0.99]
    weight_decay: 0.01
    max_grad_norm: 1000
    validate_every: 5000
    sample_every: 5000
    options: {scales: 0, resolutions: [[1024, 120, 600], [2048, 240, 1200], [512, 50, 240]]}
