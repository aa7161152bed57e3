"""The deformation spaces, and the coordinates on them."""
