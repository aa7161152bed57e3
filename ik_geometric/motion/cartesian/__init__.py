"""Holding the tool on a path."""
