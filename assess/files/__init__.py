"""A user's files: reading a stock from them, and writing its results."""
