"""The parts of `ik-geometric solve`."""
