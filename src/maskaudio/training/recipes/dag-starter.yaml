# The bundled DAG starter. Its data is folds 1 to 4 of ESC-10, with a folder for each class.
format_version: 1
system: dag
preset: starter
balanced: true
augmentation: {speed: 0.12, gain_db: 6, tilt: 0.3, mix: 0.1, max_pause: 1.0}

stages:
  - objective: score
    steps: 7500
    batch_size: 16
    optimizer: muon
    learning_rate: 0.0015
    schedule: linear
    warmup_steps: 100
    weight_decay: 0.03
    max_grad_norm: 1.0
    ema_decay: 0.995
    options: {seconds: 1.6, knee_sigma: 0.03, knee_hz: 1000}
