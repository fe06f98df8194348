"""Maintainers' scripts, which the Makefile calls.

Run one from the project's root, as in ``python -m book._tools.scripts.refresh sir``.
"""
