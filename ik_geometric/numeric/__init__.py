"""Compiled building blocks: vectors, rotations, trigonometry and small linear algebra."""
