# `make site` builds the manual into build/site. tools/site_pages.py adds the first and last pages.
site_name: cobra
site_dir: build/site
use_directory_urls: false  # so that it can be read from disk
theme:
  name: readthedocs
  highlightjs: false
hooks:
  - tools/site_pages.py
validation:
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            force_inspection: true  # the options join the docstrings when the package is imported
            filters: ["!^_", "!^(of|stored|with_doubts)$"]
            show_root_heading: true
            show_root_full_path: false
            show_signature: false
            show_source: false
            show_bases: false
