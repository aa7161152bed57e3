"""Why ROS cannot run."""

from ik_geometric.errors import InputError


class RuntimeUnavailableError(InputError):
    """ROS cannot run here as things are; the message says what to do."""
