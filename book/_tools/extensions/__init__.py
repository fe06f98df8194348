"""The book's Sphinx extensions, and the modules that they share.

``_config.yml`` lists the extensions. Each has a ``setup`` function, which connects its other
functions to Sphinx's events. Start with ``executed_pages``.
"""
