"""Linkages: their limits, motions, files and pictures."""
