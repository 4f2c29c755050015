# The bundled GANSynth starter. Its data is train/ from examples/render_notes.py.
format_version: 1
system: gansynth
preset: starter

stages:
  - objective: gan
    steps: 9000
    batch_size: 24
    learning_rate: 0.005
    schedule: cosine
    betas: [0.0, 0.99]
    ema_decay: 0.995
    options:
      loss: softplus
      phase_steps: 400
      penalty_weight: 1.0
      penalty_every: 4
      likeness_weight: 25
      timbre_share: 0.35
      label_weights: [1, 0.5, 0.1, 0.1]
      discriminator_channels: [192, 192, 160, 128, 128]
