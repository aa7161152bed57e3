"""The parts of `ik-geometric linkage`, which load only when it runs."""
