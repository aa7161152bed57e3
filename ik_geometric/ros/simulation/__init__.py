"""A simulated arm that behaves as ros2_control's trajectory controller on mock hardware."""
