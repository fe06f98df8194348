"""Checks on a finished fit: does the model explain the surveys, and can its yields be trusted?"""
