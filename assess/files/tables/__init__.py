"""The steps from a user's file to the numbers in it.

=========  ==============================  =====================================================
Step       Module                          Result
=========  ==============================  =====================================================
bytes      ``text``                        The file's text, in its encoding
grid       ``grid``, ``workbook``          Rows of cells, for each delimiter or worksheet
header     ``header``, ``body``            A ``InputTable`` of columns; ``headings`` says what they mean
roles      ``surveys``, ``catches``        Which columns are used, and as what. They draw on
                                           ``roles``, ``uncertainty``, ``fleets``, ``subtotals``
values     ``values``                      Years and numbers
=========  ==============================  =====================================================

No step guesses in silence. What it does not parse_heading, it names to the user, with the line of the
stock file that settles it: see ``layout`` and ``table``. ``reading`` runs the steps.
"""
