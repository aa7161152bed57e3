"""A chain as a fan of triangles, of which every space is made."""
