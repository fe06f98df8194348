"""Read a user's tables of surveys, catches and covariances, as people really keep them.

``reading`` runs these steps, and ``covariance`` does so for a covariance table.

1. ``encoding`` turns a file's bytes into text.
2. ``grid`` cuts the text into rows of cells. ``workbook`` gets them from an xlsx file.
3. ``header_row`` finds the header, and ``heading_words`` says what each heading means.
4. ``data_rows`` tells the data from titles, notes and totals. It makes an ``InputTable``, which
   ``input_table`` defines.
5. ``survey_columns`` and ``catch_columns`` choose the columns to use. ``survey_errors`` finds each
   survey's CV, ``catch_rows`` adds up the rows of a year, ``subtotals`` keeps an animal from being
   counted twice, and ``column_checks`` has the checks that both tables need.
6. ``cells`` reads a single cell as a year or a number.

No step guesses in silence. What it does not understand, it names to the user, with the line of the
stock file that would settle it. ``layout`` holds those keys of the stock file.
"""
