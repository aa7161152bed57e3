"""What the node knows: the arm that it serves, its joint states, and frames."""
