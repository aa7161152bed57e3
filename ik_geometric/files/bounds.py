"""How large input may be. Each bound is far beyond any real robot; docs/files.md lists them."""

import math

from ik_geometric.errors import DescriptionError

MAX_FILE_BYTES = 32 * 2**20
MAX_YAML_BYTES = 2**20
MAX_MESH_BYTES = 2**30
MAX_TRIANGLES = 5_000_000
MAX_WORKBOOK_BYTES = 2**30
MAX_NESTING = 64
MAX_ELEMENTS = 500_000
MAX_XACRO_ELEMENTS = 50_000
MAX_JOINTS = 10_000
MAX_CHAIN_JOINTS = 256
MAX_MAGNITUDE = 1e9
MAX_LINE_LENGTH = 100_000
MAX_TITLE_LINES = 100


def joint_range(lower: float, upper: float) -> tuple[float, float]:
    """A joint's limits, checked. One beyond the bound means none: Gazebo writes 1e16 for that."""
    if lower > upper:
        raise DescriptionError(
            f"its lower limit {lower:g} is above its upper limit {upper:g}; swap them"
        )
    if not (lower <= MAX_MAGNITUDE and upper >= -MAX_MAGNITUDE):
        raise DescriptionError(f"its limits {lower:g} and {upper:g} allow no value; correct them")
    return (
        lower if lower >= -MAX_MAGNITUDE else -math.inf,
        upper if upper <= MAX_MAGNITUDE else math.inf,
    )
