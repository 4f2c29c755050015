site_name: maskaudio
site_description: Make and repair sound on an ordinary CPU
theme:
  name: mkdocs
  highlightjs: false
nav:
  - Overview: index.md
  - Generating: generating.md
  - Editing: editing.md
  - Command line: cli.md
  - Audio files: audio.md
  - Models: models.md
  - Training: training.md
  - Benchmarks: benchmarks.md
  - Development: development.md
