"""The tools that build the book. They are not part of the installed package.

``running`` executes the chapters and caches their outputs. ``extensions`` are what Sphinx loads to
turn those outputs into pages. ``scripts`` are what the Makefile calls. Each of these three imports
only from those named before it.
"""
