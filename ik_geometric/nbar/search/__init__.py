"""Searching the indicatrix for the points at which the prescribed lengths close the loop."""
