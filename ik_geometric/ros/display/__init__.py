"""What the node shows in RViz."""
