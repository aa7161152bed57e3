"""Shapes as trees of oriented boxes, and the distances between them."""
