"""The Python side of the C++ bridge in moveit_plugin/, which runs it as a process of its own."""
