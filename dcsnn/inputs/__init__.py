"""Readers for files as people save them: text, numbers, YAML and tables of points."""
