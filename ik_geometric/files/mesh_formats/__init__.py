"""Readers of the triangles in mesh files. Each reads a file whole, or raises `ValueError`.

Libraries made for drawing (trimesh, pycollada, assimp) show what they can of a file that is cut
short, miscounted or unusual. For collisions, a part that is left out is a wall to drive through.
"""
