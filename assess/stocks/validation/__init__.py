"""Checks on what a user gave, made when a stock is created. Each raises an ``InputError``."""
