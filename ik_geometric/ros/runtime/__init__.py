"""Finding, building and isolating a ROS 2 to run on, and running a node in it."""
