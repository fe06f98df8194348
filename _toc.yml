format: jb-book
root: book/index
parts:
  - caption: The method
    chapters:
      - file: book/sir
  - caption: The reproductions
    chapters:
      - file: book/wade2002
  - caption: Reference
    chapters:
      - file: book/scorecard
      - file: book/errata
      - file: book/data
      - file: book/notation
      - file: book/api
      - file: book/rebuilding
      - file: book/references
