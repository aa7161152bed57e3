"""From a curve in joint space to a trajectory within the limits."""
