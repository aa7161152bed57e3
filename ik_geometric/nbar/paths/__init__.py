"""Moving a loop while it stays closed: driven by an input, or from one assembly to another."""
