"""The errors that bad input raises. An unreachable target is a result, not an error."""

import inspect
import warnings


class InputError(ValueError):
    """An argument cannot be used; the message names the cause."""


class DescriptionError(InputError):
    """A robot, chain or linkage description cannot be used."""


class InputWarning(UserWarning):
    """An input was used, but perhaps not as it was meant; the message names the remedy."""


def warn(message: str) -> None:
    """Issue an `InputWarning` at the line that called into this package."""
    frame = inspect.currentframe()
    level = 1
    while (
        frame and frame.f_back and frame.f_globals.get("__name__", "").startswith("ik_geometric.")
    ):
        frame = frame.f_back
        level = level + 1
    warnings.warn(message, InputWarning, stacklevel=level)


class NoPathError(InputError):
    """No continuous motion joins two shapes of a chain, or two assemblies of a linkage."""
