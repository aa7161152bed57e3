"""What a model's equality constraints and tendons make of its joints."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import mujoco
import numpy as np

from ik_geometric.description.mjcf.elements import WORLD, joints_of, label, lineage, robot_bodies
from ik_geometric.files.text import listed, quoted


class Coupling(NamedTuple):
    """value = gain * (the value of the joint `leader`) + offset. With no leader it is locked."""

    leader: int | None
    gain: float
    offset: float

    def through(self, inner: Coupling) -> Coupling:
        """The same value, given how its leader follows another joint."""
        gain = self.gain * inner.gain
        return Coupling(
            inner.leader if gain else None, gain, self.gain * inner.offset + self.offset
        )


class Constraints:
    """Those that are active when the model starts, taken as exact though MuJoCo's are soft."""

    def __init__(self, model: Any) -> None:
        self._model = model
        self.couplings = [Coupling(joint, 1.0, 0.0) for joint in range(model.njnt)]
        self.faults: dict[int, str] = {}  # why no chain can use a joint
        self.unrepresented: list[str] = []  # the constraints that are left out
        if not model.opt.disableflags & int(mujoco.mjtDisableBit.mjDSBL_EQUALITY):
            for equality in np.flatnonzero(model.eq_active0):
                self._add(int(equality))

    def limits(self, joint: int) -> tuple[float, float]:
        """A joint's range, narrowed so that each joint that follows it keeps its own."""
        model = self._model
        lower, upper = model.jnt_range[joint] if model.jnt_limited[joint] else (-math.inf, math.inf)
        for follower, (leader, gain, offset) in enumerate(self.couplings):
            if leader == joint and model.jnt_limited[follower]:
                least, most = sorted((model.jnt_range[follower] - offset) / gain)
                lower = max(lower, least)
                upper = min(upper, most)
        return float(lower), float(upper)

    def _add(self, equality: int) -> None:
        model = self._model
        kind = mujoco.mjtEq(model.eq_type[equality])
        name = f"the equality {quoted(label(model, 'equality', equality))}"
        first = int(model.eq_obj1id[equality])
        second = int(model.eq_obj2id[equality])
        if kind == mujoco.mjtEq.mjEQ_JOINT:
            self._couple(name, first, second, model.eq_data[equality, :5])
        elif kind in (mujoco.mjtEq.mjEQ_CONNECT, mujoco.mjtEq.mjEQ_WELD):
            ends = [first, second]
            if model.eq_objtype[equality] == int(mujoco.mjtObj.mjOBJ_SITE):
                ends = model.site_bodyid[ends].tolist()
            self._leave_out(f"{name}, which closes a loop", _joints_in_loop(model, *ends))
        elif kind == mujoco.mjtEq.mjEQ_TENDON:
            tendons = [tendon for tendon in (first, second) if tendon >= 0]
            joints = [joint for tendon in tendons for joint in tendon_joints(model, tendon)]
            self._leave_out(f"{name}, which ties tendons", joints)

    def _couple(self, name: str, follower: int, leader: int, polynomial: Any) -> None:
        """MuJoCo's y - y0 = a0 + a1 (x - x0) + ... + a4 (x - x0)^4, about the references."""
        model = self._model
        references = model.qpos0[model.jnt_qposadr]
        constant, gain, *higher = polynomial.tolist()
        wanted = Coupling(None, 0.0, float(references[follower] + constant))
        if leader >= 0:
            if any(higher):
                self._leave_out(f"{name}, which is not linear", [follower])
                return
            offset = float(wanted.offset - gain * references[leader])
            wanted = Coupling(leader, gain, offset).through(self.couplings[leader])

        # Both sides are now in terms of independent joints. Solve for one of those.
        present = self.couplings[follower]
        if present.leader == wanted.leader:
            if not np.allclose(present[1:], wanted[1:], rtol=0, atol=1e-12):
                self._leave_out(f"{name}, which contradicts another", [follower])
            return
        if present.leader is None:
            present, wanted = wanted, present
        inverse = Coupling(follower, 1 / present.gain, -present.offset / present.gain)
        solved = inverse.through(wanted)
        self.couplings = [
            each.through(solved) if each.leader == present.leader else each
            for each in self.couplings
        ]

    def _leave_out(self, constraint: str, joints: list[int]) -> None:
        if joints:
            names = listed(label(self._model, "joint", joint) for joint in joints)
            self.unrepresented.append(f"{constraint} ({names})")
        for joint in joints:
            self.faults[joint] = (
                f"it is bound by {constraint}, and that cannot be represented; "
                "choose a base and a tip that leave the joint out"
            )


def tendon_joints(model: Any, tendon: int) -> list[int]:
    """The joints that change a tendon's length."""
    first = model.tendon_adr[tendon]
    joints = []
    bodies = []
    for wrap in range(first, first + model.tendon_num[tendon]):
        kind = mujoco.mjtWrap(model.wrap_type[wrap])
        element = int(model.wrap_objid[wrap])
        if kind == mujoco.mjtWrap.mjWRAP_JOINT:
            joints.append(element)
        elif kind == mujoco.mjtWrap.mjWRAP_SITE:
            bodies.append(model.site_bodyid[element])
        elif kind != mujoco.mjtWrap.mjWRAP_PULLEY:
            bodies.append(model.geom_bodyid[element])
    joints += [joint for body in bodies for joint in _joints_between(model, bodies[0], body)]
    return sorted(set(joints))


def _joints_in_loop(model: Any, first: int, second: int) -> list[int]:
    """None if an end is a mocap body, which leads the arm, or a free object, which follows it."""
    articulated = robot_bodies(model)
    for body in (first, second):
        is_mocap = model.body_mocapid[model.body_rootid[body]] >= 0
        if body not in articulated and (is_mocap or model.body_weldid[body] != WORLD):
            return []
    return _joints_between(model, first, second)


def _joints_between(model: Any, first: int, second: int) -> list[int]:
    bodies = set(lineage(model, first)) ^ set(lineage(model, second))
    return [joint for body in sorted(bodies) for joint in joints_of(model, body)]
