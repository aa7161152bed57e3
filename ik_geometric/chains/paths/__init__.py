"""Moving within a space: from one shape to another, or to the nearest."""
