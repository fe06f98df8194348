"""Running the chapters: which ones are out of date, how they run, and where their outputs go.

Start with ``runner``. An edit to any module here but ``cache`` makes every chapter run again.
"""
