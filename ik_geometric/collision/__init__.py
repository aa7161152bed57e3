"""Collision checking from a robot's own description. It is no safety system."""

from ik_geometric.collision.objects import SceneObject
from ik_geometric.collision.scene import Scene

__all__ = ["Scene", "SceneObject"]
