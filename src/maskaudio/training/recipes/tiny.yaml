# A few seconds through each of the paper's stages, to try out a data folder or a machine.
format_version: 1
preset: tiny

stages:
  - objective: vqgan
    steps: 4
    batch_size: 2
    frames: 32
    betas: [0.5, 0.9]
    options: {adversarial_start: 1, discriminator_channels: 4}

  - objective: conditioner
    steps: 4
    batch_size: 4
    frames: 32

  - objective: transformer
    steps: 4
    batch_size: 2
    warmup_steps: 1
    max_grad_norm: 3.0
