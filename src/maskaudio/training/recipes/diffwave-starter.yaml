# The bundled DiffWave starter. Its data is train/ from examples/render_piano.py.
format_version: 1
system: diffwave
preset: starter
labels: none
augmentation: {speed: 0.03, gain_db: 3, tilt: 0.3}

stages:
  - objective: ddpm
    steps: 8500
    batch_size: 12
    optimizer: muon
    learning_rate: 0.002
    schedule: linear
    warmup_steps: 100
    weight_decay: 0.03
    max_grad_norm: 1.0
    ema_decay: 0.995
    options: {seconds: 2.0, knee_sigma: 0.2}
