"""Searches by restarts, for what has no complete method, and the proofs that spare them."""
