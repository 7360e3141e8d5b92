# The manual as a site: `make docs`. docs/generators/ adds the home page and the pages under reference/.
site_name: lingstim
site_description: Word-by-word timing, syntax and surprisal for MEG and EEG studies of language
strict: true
use_directory_urls: false
hooks: [docs/generators/hooks.py]
exclude_docs: |
  *.py
  __pycache__/

# Each of these stops the build: a page that is not in `nav`, and a link to a missing page or heading.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # The theme's fonts would come from the network.
  features: [navigation.tabs, navigation.sections, navigation.footer, search.highlight, content.code.copy]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
extra_css: [site.css]

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # Headings get the anchors that they have in the repository.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            extensions: [docs/generators/python_pages.py]
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_root_heading: true
            show_root_full_path: false
            show_source: false

nav:
  - Start:
      - Home: index.md
      - installation.md
      - tutorials/story.md
      - tutorials/design.md
      - tutorials/n400.md
      - python.md
      - evidence.md
  - Annotate:
      - Read a table: [table.md, words.md, languages.md]
      - Time words:
          - alignment.md
          - boundaries.md
          - audio.md
          - second-opinion.md
          - given-times.md
          - labels.md
          - transcripts.md
          - transcribing.md
      - Choose features:
          - syntax.md
          - other-parsers.md
          - dependencies.md
          - language-models.md
          - embeddings.md
          - grammars.md
          - sound.md
  - Design: [designs.md, stimuli.md]
  - Analyse:
      - Run a study:
          - studies.md
          - analyses.md
          - amplitudes.md
          - Stimuli and listeners: stimuli-and-listeners.md
          - false-alarms.md
          - figures.md
          - cluster-figures.md
          - layouts.md
          - recipes.md
      - Describe your recordings:
          - recording-formats.md
          - study-tables.md
          - timing.md
          - channels.md
          - preprocessing.md
          - intracranial.md
          - sources.md
      - Adapters:
          - adapters/trf.md
          - adapters/reconstruction.md
          - adapters/encoding.md
          - adapters/regression.md
          - adapters/contrast.md
          - adapters/rsa.md
          - adapters/decoding.md
          - adapters/coherence.md
          - adapters/spectrum.md
          - adapters/periodicity.md
          - adapters/comodulogram.md
          - adapters/behaviour.md
  - Reference:
      - reference/commands.md
      - columns.md
      - references.md
      - Keys: [reference/study-keys.md, reference/adapter-keys.md, reference/design-keys.md]
      - Python: [reference/lingstim.md, reference/lingstim.analysis.md, reference/lingstim.plugins.md]
  - Project:
      - upgrading.md
      - Run large jobs: [scale.md, benchmarks.md]
      - Change it: [extending.md, architecture.md, contributing.md]
      - Terms and credit: [models.md, licence.md, citation.md]
