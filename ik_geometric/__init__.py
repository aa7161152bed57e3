"""Geometric inverse kinematics: every solution of any serial arm."""
