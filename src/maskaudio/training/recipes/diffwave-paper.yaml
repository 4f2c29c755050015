# The continuation paper's settings. It needs a GPU. The paper names the l2 loss; the code that it used has l1.
format_version: 1
system: diffwave
preset: paper
labels: none
precision: float32
augmentation: {gain_db: 0}

stages:
  - objective: ddpm
    steps: 730000
    batch_size: 4
    learning_rate: 2.0e-4
    schedule: constant_with_warmup
    betas: [0.9, 0.999]
    sample_every: 20000
    options: {seconds: 5.0, loss: l2}
