site_name: maskaudio
site_description: Make and repair sound on an ordinary CPU
theme:
  name: mkdocs
  highlightjs: false
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: true
            line_length: 100
            members_order: source
            filters: ["!^_", "^__call__$"]
            docstring_section_style: list
            docstring_options: {warnings: false}
validation:
  anchors: warn
nav:
  - Quick start: index.md
  - Use:
      - The studio: studio.md
      - Generating: generating.md
      - Editing: editing.md
      - Instrument notes: notes.md
      - Command line: cli.md
      - Audio files: audio.md
      - Delivery: delivery.md
  - Train:
      - Fine-tuning: finetuning.md
      - Training at any scale: training.md
      - Evaluation: evaluation.md
      - The Hub: hub.md
  - Systems:
      - SpecMaskGIT: models.md
      - DAG: dag.md
      - DiffWave: diffwave.md
      - Note inpainting: note-inpainting.md
      - GANSynth: gansynth.md
  - Reference:
      - Performance: performance.md
      - Quality: quality.md
      - Limits: limits.md
      - API: api.md
      - Development: development.md
