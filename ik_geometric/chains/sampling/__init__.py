"""Random shapes of a fan."""
