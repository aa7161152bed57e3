"""The node's actions: planning a motion, and seeing it through."""
