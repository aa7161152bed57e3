"""The geometry of spare joints: hold those, and solve the other six completely."""
