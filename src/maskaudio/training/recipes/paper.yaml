# The paper's AudioSet settings. They need GPUs, and CLAP from the Hub.
format_version: 1
preset: paper
clap: laion/clap-htsat-unfused
griffin_lim: true
augmentation: {gain_db: 0}

stages:
  - objective: vqgan
    steps: 1500000
    batch_size: 8  # the paper gives none; SpecVQGAN's rate is 4.5e-6 for each clip of the total batch
    learning_rate: 3.6e-5
    schedule: constant_with_warmup
    betas: [0.5, 0.9]

  - objective: transformer
    steps: 500000
    batch_size: 112  # in all: divide it by the number of processes
    learning_rate: 4.375e-4
    warmup_steps: 16000
    weight_decay: 0.05
    max_grad_norm: 3.0
