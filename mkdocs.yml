site_name: shorec
site_description: Simulate and verify adaptive Shor-style quantum error correction
exclude_docs: "*.py"

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections]
extra_css: [style.css]

nav:
  - Home: index.md
  - tutorial.ipynb
  - Guides:
      - experiment.md
      - codes.md
      - stop-rules.md
      - gadgets.md
      - rounds.md
      - noise.md
      - recovery.md
      - history.md
      - protocols.md
      - verification.md
      - sweeps.md
      - estimates.md
      - clusters.md
  - Reference:
      - reference/sampling.md
      - reference/codes.md
      - reference/circuits.md
      - reference/control.md
      - reference/verification.md
      - reference/studies.md
      - circuits.md
      - file-formats.md
      - upgrading.md
  - Internals:
      - architecture.md
      - benchmarks.md

validation:
  omitted_files: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 2 }

plugins:
  - search
  - mkdocs-jupyter: { include: ["*.ipynb"], include_source: true, show_input: true }
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            extensions: [docs/docstrings.py]
            filters: ["!^_"]
            heading_level: 2
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
            docstring_section_style: list
