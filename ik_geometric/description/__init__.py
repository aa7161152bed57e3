"""Robot descriptions (URDF, xacro, D-H tables, screw axes), read into one immutable model."""
