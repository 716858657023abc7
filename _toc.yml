format: jb-book
root: book/index
parts:
  - caption: Papers
    chapters:
      - file: book/papers/barman
  - caption: Guide
    chapters:
      - file: book/guide/library
      - file: book/guide/notation
      - file: book/guide/chapters
  - caption: Methods
    chapters:
      - file: book/methods/solver
      - file: book/methods/stability
