"""Running a survey's chunks on a Dask cluster."""

from __future__ import annotations

import importlib
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from ik_geometric.errors import InputError
from ik_geometric.files.text import quoted
from ik_geometric.reach.map import Bits
from ik_geometric.reach.survey import Survey

_CONNECT_SECONDS = 10
_IN_FLIGHT = 2048  # chunks at the scheduler at once: enough for a large cluster, light for any


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A Dask client of the scheduler at `address`."""
    try:
        client_type: Any = importlib.import_module("distributed").Client
    except ImportError:
        raise InputError(
            'a scheduler needs Dask: install the extra "dask", or pip install "dask[distributed]"'
        ) from None
    if not address.strip():  # Dask would start a cluster of its own.
        raise InputError("the scheduler's address is empty; write it like tcp://127.0.0.1:8786")
    try:
        client = client_type(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {quoted(address)}: {error}") from None
    with client:
        yield client


def solve_on_cluster(survey: Survey, client: Any) -> Iterator[tuple[range, Bits]]:
    """Each chunk with its answer, as they finish."""
    from distributed import KilledWorker, as_completed
    from distributed.client import FutureCancelledError

    # A task and not scattered data, so that the scheduler can remake it when a worker is lost.
    shared = client.submit(_itself, survey, key=f"survey-{uuid.uuid4().hex}")
    waiting = iter(survey.chunks())
    running: Any = as_completed(loop=client.loop)  # type: ignore[no-untyped-call]

    def submit(count: int) -> None:
        for chunk in islice(waiting, count):
            running.add(client.submit(_solve, shared, chunk, pure=False))

    try:
        submit(_IN_FLIGHT)
        for future in running:
            yield future.result()
            submit(1)
    except (KilledWorker, FutureCancelledError, ImportError, OSError) as error:
        raise ConnectionError(
            f"the Dask cluster could not finish the map ({error}); check that it is still running, "
            "with this same version of ik_geometric on the scheduler and every worker"
        ) from error
    finally:
        running.clear()  # Dask cancels a task once nothing refers to it.


def _itself(survey: Survey) -> Survey:
    return survey


def _solve(survey: Survey, chunk: range) -> tuple[range, Bits]:
    return chunk, survey.solve(chunk, threads=1)  # Dask owns the cores.
