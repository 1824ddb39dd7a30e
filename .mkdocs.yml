site_name: carev
docs_dir: docs
theme: readthedocs
nav:
  - index.md
  - tutorial.md
  - How to:
      - how-to/cipher-layer.md
      - how-to/periods.md
      - how-to/families.md
      - how-to/own-rule.md
      - how-to/schemes.md
      - how-to/plugin-tutorial.md
  - Reference:
      - commands.md
      - reference/notations.md
      - reference/census.md
      - reference/limits.md
      - reference/plugins.md
      - reference/api.md
  - Methods:
      - methods/engines.md
      - methods/figures.md
  - Project:
      - architecture.md
      - stability.md
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_source: false
            show_root_toc_entry: false
            show_signature_annotations: true
            members_order: source
            filters: ["!^_", "^__call__$"]
            # griffe cannot see the constructors that attrs makes; tests/docs checks arguments.
            docstring_options: {warn_unknown_params: false, warn_missing_types: false}
