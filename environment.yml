# For conda and Binder. The versions are those pinned in requirements.txt.
name: ecodelay
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - pip
  - pip:
      - -r requirements.txt
      - -e .
