# `mkdocs build --strict` writes site/, which opens from the file system and needs no network.
site_name: simtell
site_description: Match a noisy simulation to your data, find its best design, and send the brief
use_directory_urls: false
exclude_docs: /_site/
hooks: [docs/_site/hooks.py]
watch: [README.md, CHANGELOG.md]

theme:
  name: readthedocs
  custom_dir: docs/_site/theme
  highlightjs: false # it would come from another host; Pygments colours the code instead
  navigation_depth: 3
extra_css: [pygments.css, simtell.css]

# A pattern stands for the pages of a folder that are not named elsewhere.
nav:
  - Start:
      - Overview: index.md # the README
      - Tutorial: tutorial.md
      - concepts.md
      - gallery.md
      - platforms.md
      - changelog.md # CHANGELOG.md
  - Match the model:
      - guides/existing-models.md
      - guides/scripts.md
      - guides/measuring.md
      - guides/warmup.md
      - guides/shifts.md
      - guides/checks.md
      - guides/matching.md
      - guides/uncertain-inputs.md
  - Ask the question:
      - guides/spaces.md
      - guides/decisions.md
      - guides/scenarios.md
      - guides/limits.md
      - guides/answers.md
      - guides/changes.md
      - guides/what-if.md
      - guides/tradeoff.md
  - Send the brief:
      - guides/brief.md
      - guides/report.md
  - Go further:
      - guides/slow-models.md
      - guides/parallel.md
      - guides/journal.md
      - guides/ask-tell.md
      - guides/other-programs.md
      - guides/*.md
  - Reference:
      - reference/simtell.md
      - reference/models.md
      - reference/*.md
      - models.md
  - Methods:
      - methods/index.md
      - methods/confirmation.md
      - methods/intervals.md
      - methods/matching.md
      - methods/checks.md
      - methods/front.md
      - methods/report.md
      - methods/spaces.md
      - methods/*.md
  - Measured figures:
      - figures/*.md
  - Contributing:
      - architecture.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - toc:
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}} # as GitHub does
  - pymdownx.highlight
  - pymdownx.superfences

plugins:
  - search:
      separator: '[\s\-.,:;()=`"\[\]]+'
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            preload_modules: [adapters, optimizers] # simtell exports names of theirs
            extensions: [docs/_site/docstrings.py]
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            show_labels: false
            separate_signature: true
            line_length: 80
            inherited_members: true
            merge_init_into_class: true
            members_order: source
            filters: ["!^_"]
            docstring_section_style: list
            docstring_options: {warn_missing_types: false}
