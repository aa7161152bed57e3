"""Vectors, angles, rigid motions, the pose error, and small linear algebra."""
