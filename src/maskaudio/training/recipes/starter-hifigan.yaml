# A HiFi-GAN of V2's size, which a CPU can train.
# The run is the starter with this vocoder, which fits every tokenizer with the starter's mel.
format_version: 1
model: specmaskgit
vocoder: {kind: hifigan, upsample_initial_channel: 128}
validation_share: 0.01

stages:
  - objective: vocoder
    steps: 50000
    batch_size: 8
    frames: 32
    learning_rate: 5.0e-4
    schedule: constant_with_warmup
    rate_decay: 0.99996
    betas: [0.8, 0.99]
    weight_decay: 0.01
    max_grad_norm: 1000
    validate_every: 1000
    sample_every: 1000
    options: {discriminator_channels: 4, adversarial_start: 10000}
