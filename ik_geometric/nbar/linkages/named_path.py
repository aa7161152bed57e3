"""The path that a linkage file names, by the inputs at its ends."""

import numpy as np

from ik_geometric.arrays import Floats
from ik_geometric.errors import InputError, NoPathError
from ik_geometric.geometry.angles import wrapped
from ik_geometric.nbar.linkages.file import LinkageFile, PathEnd
from ik_geometric.nbar.linkages.inputs import by_kind
from ik_geometric.nbar.linkages.linkage import LinkagePath


def path_of(source: LinkageFile, steps: int) -> LinkagePath:
    """Unless rows are named: from the first assembly, to the nearest that it can reach."""
    theta, d = start = _assemblies(source, source.start or PathEnd({}), "start")[0]
    size = source.linkage.bars.size

    def distance(goal: tuple[Floats, Floats]) -> float:
        return float(np.sum(wrapped(goal[0] - theta) ** 2 + ((goal[1] - d) / size) ** 2))

    refusals = []
    for goal in sorted(_assemblies(source, source.goal or PathEnd({}), "end"), key=distance):
        try:
            return source.linkage.path(start, goal, steps)
        except NoPathError as refusal:
            refusals.append(refusal)
    raise refusals[0]


def _assemblies(source: LinkageFile, end: PathEnd, name: str) -> list[tuple[Floats, Floats]]:
    inputs = end.inputs or source.inputs
    mobility = source.linkage.mobility
    if len(inputs) < mobility:
        raise InputError(
            f"this loop has mobility {mobility}, so the {name} of a path needs that many inputs, "
            f"not {len(inputs)}"
        )
    found = source.linkage.assemble(*by_kind(inputs))
    if not len(found):
        raise NoPathError(f"no path: at its {name}, {found.message}")
    rows = list(zip(found.theta, found.d, strict=True))
    if end.assembly is not None and end.assembly > len(rows):
        raise InputError(
            f"at the {name} of the path, assembly must be from 1 to {len(rows)}, not {end.assembly}"
        )
    return rows if end.assembly is None else [rows[end.assembly - 1]]
