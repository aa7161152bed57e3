"""The n-bar mechanism: its loop equation, its indicatrix, and D-H chains as bars."""
