"""What the 3D scene shows."""
