site_name: maskaudio
site_description: Make and repair sound on an ordinary CPU
theme:
  name: mkdocs
  highlightjs: false
nav:
  - Overview: index.md
  - Generating: generating.md
  - Editing: editing.md
  - Notes:
      - Instrument notes: notes.md
      - Note inpainting: note-inpainting.md
      - GANSynth: gansynth.md
  - Command line: cli.md
  - Audio files: audio.md
  - Models: models.md
  - Training:
      - Fine-tuning: finetuning.md
      - Training: training.md
      - Evaluation: evaluation.md
      - The Hub: hub.md
  - Performance: performance.md
  - Quality: quality.md
  - Development: development.md
