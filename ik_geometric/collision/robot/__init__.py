"""A robot's own collision model, worked out from its description."""
