"""Turning whatever goes wrong into a reply's `status` and `message`."""

import traceback
from collections.abc import Callable
from typing import Any

from ik_geometric_interfaces.msg import Status
from rclpy.logging import get_logger

from ik_geometric.errors import InputError
from ik_geometric.motion import PathError
from ik_geometric.ros.runtime.spinning import Workers

MAX_PENDING = 64

Handler = Callable[[Any, Any], None]


class Refusal(Exception):
    """The request was understood and cannot be met."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = int(status)


def status_of(error: Exception) -> tuple[int, str]:
    if isinstance(error, Refusal):
        return error.status, str(error)
    if isinstance(error, PathError):
        return Status.PATH_FAILED, str(error)
    if isinstance(error, InputError):
        return Status.INVALID_REQUEST, str(error)
    get_logger("ik_geometric").error("".join(traceback.format_exception(error)))
    return Status.INTERNAL_ERROR, f"A fault in ik_geometric; see the node's log: {error!r}"


def at_once(handler: Handler) -> Callable[[Any, Any], Any]:
    """A service callback from a handler that fills the response or raises."""

    def callback(request: Any, response: Any) -> Any:
        try:
            handler(request, response)
        except Exception as error:
            response = type(response)()
            response.status, response.message = status_of(error)
        return response

    return callback


def in_background(handler: Handler, workers: Workers) -> Callable[[Any, Any], Any]:
    """The same for slow work, which must not delay joint states or a cancellation."""
    answer = at_once(handler)

    async def callback(request: Any, response: Any) -> Any:
        if workers.pending < MAX_PENDING:
            return await workers.run(lambda: answer(request, response))
        response.status, response.message = Status.BUSY, too_many_pending()
        return response

    return callback


def with_caveat(message: str, caveat: str) -> str:
    return f"{message.rstrip('.')}. {caveat}" if caveat else message


def too_many_pending() -> str:
    return f"{MAX_PENDING} slow requests are already waiting. Send this one again later."


def check_size(count: int, most: int, what: str) -> None:
    if count > most:
        raise InputError(f"{count:,} {what} is past the limit of {most:,} for one request")
