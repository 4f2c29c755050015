# What `maskaudio finetune` runs. It drops the stages that do not suit the model.
format_version: 1
model: specmaskgit
labels: named
balanced: true
new_codes: 128
rehearsal_clips: 210
augmentation: {speed: 0.12, gain_db: 15, tilt: 0.4, mix: 0.1, max_pause: 1.0}

stages:
  - objective: codebook
    steps: 45
    batch_size: 128
    frames: 64

  - objective: conditioner
    steps: 200
    batch_size: 32
    frames: 128
    rehearsal_share: 0.6
    learning_rate: 0.0015
    warmup_steps: 10
    weight_decay: 0.01

  - objective: decoder
    steps: 300
    batch_size: 32
    frames: 48
    rehearsal_share: 0.4
    optimizer: muon
    learning_rate: 0.001
    schedule: linear
    warmup_steps: 10
    max_grad_norm: 1.0

  - objective: vqgan
    steps: 200
    batch_size: 4
    frames: 128
    rehearsal_share: 0.4
    learning_rate: 0.0003
    betas: [0.5, 0.9]
    options: {decoder_only: true}

  - objective: transformer
    steps: 300
    batch_size: 24
    rehearsal_share: 0.6
    cached_clips: 1800
    sample_every: 150
    optimizer: muon
    learning_rate: 0.002
    schedule: linear
    warmup_steps: 10
    max_grad_norm: 3.0
    options:
      mask_distribution: cosine
      label_smoothing: 0.0
      condition_dropout: 0.2
      text_share: 0.6
      region_share: 0.3
      condition_noise: 0.25
