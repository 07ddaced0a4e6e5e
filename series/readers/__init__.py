"""Readers of data files. This file imports nothing, so that `text` can be used before NumPy is loaded."""
