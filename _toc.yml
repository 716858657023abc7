format: jb-book
root: book/index
parts:
  - caption: Papers
    chapters:
      - file: book/papers/wang
        title: "Wang: fear and two delays"
      - file: book/papers/barman
        title: "Barman: harvest and delay"
      - file: book/papers/azizah
        title: "Azizah: refuge and parasite"
      - file: book/papers/tiwari
        title: "Tiwari: fear, refuge and packs"
      - file: book/papers/hamid
        title: "Hamid: disease and seasons"
  - caption: Across the papers
    chapters:
      - file: book/synthesis
      - file: book/corrections
      - file: book/claims
      - file: book/references
  - caption: Guide
    chapters:
      - file: book/guide/start
      - file: book/guide/notation
      - file: book/guide/library
      - file: book/guide/seasons
      - file: book/guide/sweeps
      - file: book/guide/cycles
      - file: book/guide/chapters
      - file: book/guide/api
  - caption: Methods
    chapters:
      - file: book/methods/solver
      - file: book/methods/stability
      - file: book/methods/certificates
      - file: book/methods/orbits
      - file: book/methods/attractors
      - file: book/methods/sensitivity
      - file: book/methods/sliders
      - file: book/methods/speed
      - file: book/methods/trust
      - file: book/methods/architecture
