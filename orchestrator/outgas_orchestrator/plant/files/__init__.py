"""Reads what users write: plant files, options and their own Python. Imports nothing else of plant."""
