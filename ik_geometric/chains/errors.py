"""What a deformation space raises when it is asked for something that does not exist."""

from ik_geometric.errors import InputError


class EmptySpaceError(InputError):
    """The space has no shapes. Test `space.components` first to avoid this."""


class NoUniformLawError(InputError):
    """The uniform density has an infinite integral, so nothing can be drawn from it."""


class NotClosedError(InputError):
    """A shape, or a point of the cube or of parameter space, breaks a constraint."""
