# The bundled note-inpainting starter. Its data is train/ from examples/render_notes.py.
format_version: 1
system: notes
preset: starter

stages:
  - objective: vqvae
    steps: 2400
    batch_size: 24
    frames: 32
    learning_rate: 0.002
    schedule: linear
    warmup_steps: 100
    max_grad_norm: 1.0
    options: {commitment_weight: 0.02, loudness_weight: 8}

  - objective: top
    steps: 3000
    batch_size: 48
    cached_clips: 4827
    optimizer: muon
    learning_rate: 0.003
    schedule: linear
    warmup_steps: 50
    weight_decay: 0.05
    max_grad_norm: 5.0
    options: {label_smoothing: 0, min_hidden: 0.9, region_share: 0.3, splice_share: 0.25}

  - objective: bottom
    steps: 3500
    batch_size: 16
    cached_clips: 4827
    optimizer: muon
    learning_rate: 0.003
    schedule: linear
    warmup_steps: 50
    weight_decay: 0.05
    max_grad_norm: 5.0
    options: {label_smoothing: 0, splice_share: 0.25}
