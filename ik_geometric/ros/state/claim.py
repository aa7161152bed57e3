"""The right to move the arm, which one motion has at a time."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from ik_geometric_interfaces.msg import Status

from ik_geometric.ros.replies import Refusal


class ArmClaim:
    """Any thread may take it, and any may release it. Release it only once the arm rests."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._refusal: str | None = None

    @property
    def is_taken(self) -> bool:
        return self._refusal is not None

    def take(self, refusal: str) -> None:
        """Raises Refusal if another motion has the arm.

        `refusal` is what others are told meanwhile: who has the arm, and how to get it back.
        """
        with self._lock:
            if self._refusal is not None:
                raise Refusal(Status.BUSY, self._refusal)
            self._refusal = refusal

    def release(self) -> None:
        self._refusal = None

    @contextmanager
    def taken(self, refusal: str) -> Iterator[None]:
        """As `take`, for the length of a block."""
        self.take(refusal)
        try:
            yield
        finally:
            self.release()
