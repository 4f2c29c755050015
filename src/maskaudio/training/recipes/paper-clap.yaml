# Fits CLAP to your captions. The paper uses CLAP as it is, so these settings are not the paper's.
# Train the transformer afterwards, since its conditions change their meaning.
format_version: 1
preset: paper
clap: laion/clap-htsat-unfused
griffin_lim: true
validation_share: 0.02

stages:
  - objective: clap
    steps: 20000
    batch_size: 128
    learning_rate: 1.0e-5
    warmup_steps: 500
    max_grad_norm: 1.0
    validate_every: 500
    patience: 5
