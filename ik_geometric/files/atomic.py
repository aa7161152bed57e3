"""Writing a file so that it is replaced whole or not at all."""

from __future__ import annotations

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from ik_geometric.errors import InputError


@contextmanager
def atomic_write(path: str | os.PathLike[str], binary: bool = False) -> Iterator[IO[Any]]:
    """A file that takes the place of `path` only if the block ends without an error.

    Text is UTF-8, with line endings as written. A device or pipe is written to directly.
    """
    given = Path(os.path.expanduser(path))
    target = Path(os.path.realpath(given))  # Write through a symbolic link, not over it.
    in_place = given.exists() and not given.is_file()
    draft = given if in_place else target.with_name(f".{uuid.uuid4().hex}.part")
    if target.is_file() and not os.access(target, os.W_OK):
        raise InputError(f"cannot write {path}: it is read-only")
    try:
        file = draft.open("wb") if binary else draft.open("w", encoding="utf-8", newline="")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    if in_place:
        with file:
            yield file
        return
    try:
        with file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def refuse_overwriting(output: Path, *inputs: Path | None) -> None:
    for source in inputs:
        if source and os.path.isfile(output) and source.exists() and output.samefile(source):
            raise InputError(f"the output {output} is also an input; give it another name")
