site_name: idp-torch
site_description: Network alignment, graph matching and entity alignment in PyTorch, with confidences
strict: true
use_directory_urls: false  # so that the site also opens from a folder
hooks: [scripts/site_hooks.py]
watch: [README.md, CONTRIBUTING.md, idp_torch]
validation: {omitted_files: warn, unrecognized_links: warn, anchors: warn}

extra_css: [site.css]
theme:
  name: material
  font: false
  features: [navigation.tabs, navigation.footer, content.code.copy, search.highlight, toc.follow]
  palette:
    - media: "(prefers-color-scheme: light)"
      primary: blue grey
      toggle: {icon: material/weather-night, name: Dark}
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: blue grey
      toggle: {icon: material/weather-sunny, name: Light}

markdown_extensions:
  - admonition
  - pymdownx.superfences
  - pymdownx.highlight
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            show_labels: false
            merge_init_into_class: true
            separate_signature: true
            members_order: source
            filters: ["!^_"]
            docstring_section_style: list
            docstring_options:
              warn_unknown_params: false
              warn_missing_types: false
              returns_multiple_items: false
              returns_named_value: false

nav:
  - Start: index.md
  - Guides:
      - Align two networks: align.md
      - Grow seeds for a GNN: gnn.md
      - IDP inside a model: layers.md
      - Compare methods: comparing.md
      - The IDP paper: paper.md
      - Scale: performance.md
      - Tables: spreadsheets.md
      - Ontologies: ontologies.md
      - Proteins: proteins.md
  - Your data:
      - Columns and scores: columns.md
      - Files and DataFrames: files.md
      - Checking and reviewing: checking.md
  - How it works:
      - IDP: idp.md
      - SoftIDP: soft-idp.md
      - Confidences: confidence.md
      - Architecture: architecture.md
      - Contributing: contributing.md
  - Results: results.md
  - Reference:
      - Python and commands: reference.md
      - Sources: sources.md
