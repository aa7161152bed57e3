"""Going around obstacles: search for a path, shorten it, round its corners, and time it."""
