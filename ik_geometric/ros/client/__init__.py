"""A client of the node, for our own commands."""
