# `make site` copies the pages into build/manual, in the layout of the repository, so that links work in both places.
site_name: saddleball
docs_dir: build/manual
site_dir: build/site
use_directory_urls: false
strict: true
hooks: [docs/formulas.py]

validation:
  links: { anchors: warn, absolute_links: warn, unrecognized_links: warn }
  nav: { omitted_files: warn }

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections, search.highlight]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            members_order: source
            show_source: false
            show_root_heading: true
            show_bases: false
            inherited_members: true
            separate_signature: true
            docstring_section_style: list

markdown_extensions:
  - tables
  - toc: { permalink: true }
  - pymdownx.arithmatex: { generic: true }
  - pymdownx.highlight
  - pymdownx.superfences

nav:
  - Home: README.md
  - Guide:
      - docs/problems.md
      - docs/tasks.md
      - docs/polytopes.md
      - docs/polygons.md
      - docs/globe.md
      - docs/ellipsoids.md
      - docs/workflows.md
      - docs/support.md
      - docs/sampling.md
      - docs/results.md
      - docs/verifying.md
      - docs/scale.md
      - docs/gpu.md
      - docs/files.md
      - docs/migrating.md
  - Reference:
      - docs/installing.md
      - docs/reference.md
      - docs/python.md
      - The Rust crate: rust/saddleball/README.md
      - docs/methods.md
      - docs/tolerances.md
      - docs/benchmarks.md
      - CHANGELOG.md
  - Development:
      - CONTRIBUTING.md
