"""What a closed form for six joints, some of them sliding, consists of.

Its kernel `branches(data, joints, motion, room, out)` solves J1 ... J6 = motion. `joints` has six
rows as in `positioning`, and `motion` is a flattened frame, both in units of the arm's size. It
fills `out` with seven sets of lanes, the six values and their clearance as in `families.family`,
and then with the angle by which it simplified the geometry.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ik_geometric.simd.lanes import WIDTH
from ik_geometric.simd.pointers import Callee
from ik_geometric.solvers.axes import Axes

CLEARANCE, NEGLECTED, OUT_SIZE = 6, 7 * WIDTH, 7 * WIDTH + 1
ROOM_SIZE = 16 * WIDTH


class Form(NamedTuple):
    description: str
    branches: Callee
    constants: list[int]  # what `data` holds after the kernel's address
    axes: Axes  # six, nudged into the special geometry
    slides: list[bool]
    own: list[int]  # which of the six are the arm's; the others are spares, which must stay at zero


def named(axes: Sequence[int]) -> str:
    """Such as "axes 4, 5 and 6"."""
    return f"axes {', '.join(str(j + 1) for j in axes[:-1])} and {axes[-1] + 1}"
