# DAG48 with the paper's settings for UrbanSound8K. It needs a GPU. For DAG22, change the preset to dag22.
# The paper does not give the clips' length.
format_version: 1
system: dag
preset: dag48
precision: float32
validation_share: 0.1
augmentation: {gain_db: 0}

stages:
  - objective: score
    steps: 2000000
    batch_size: 8
    learning_rate: 1.0e-4
    schedule: constant_with_warmup
    betas: [0.9, 0.999]
    validate_every: 10000
    sample_every: 50000
    options: {seconds: 2.0}
