"""The parts of the panel, and the handles in the scene."""
