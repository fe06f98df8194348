format: jb-book
root: book/index
parts:
  - caption: The method
    chapters:
      - file: book/sir
  - caption: The reproductions
    chapters:
      - file: book/wade2002
      - file: book/punt_base
      - file: book/punt_years
      - file: book/punt_1600
      - file: book/raftery1995
      - file: book/melding
      - file: book/okamura2007
      - file: book/albatross_forecast
  - caption: Using it
    chapters:
      - file: book/own_stock
      - file: book/stock_file
      - file: book/gray_whale_since
  - caption: Checks
    chapters:
      - file: book/trust
  - caption: Reference
    chapters:
      - file: book/scorecard
      - file: book/errata
      - file: book/data
      - file: book/notation
      - file: book/api
      - file: book/rebuilding
      - file: book/references
