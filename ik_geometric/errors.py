"""The errors that bad input raises. An unreachable target is a result, not an error."""


class InputError(ValueError):
    """An argument cannot be used; the message names the cause."""


class DescriptionError(InputError):
    """A robot, chain or linkage description cannot be used."""
