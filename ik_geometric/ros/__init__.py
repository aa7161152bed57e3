"""The ROS 2 node, its simulated arm and the embedded runtime. Only this package imports ROS."""
