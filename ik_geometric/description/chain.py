"""One chain through a robot's tree: choosing its ends, and its axes in the base frame."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from ik_geometric.description.model import Model
from ik_geometric.description.robot import Joint, Robot
from ik_geometric.description.surprises import jaw_in_chain
from ik_geometric.errors import DescriptionError, warn
from ik_geometric.files.bounds import MAX_CHAIN_JOINTS
from ik_geometric.files.text import listed, quoted, suggestion
from ik_geometric.geometry.poses import inverted

# The frames that ROS-Industrial puts at the end of an arm, best first, with any prefix.
_TIP_NAMES = tuple(re.compile(rf"(.*[\W_])?{name}", re.I) for name in ("tool0", "flange"))


def model_of_chain(robot: Robot, base: str | None = None, tip: str | None = None) -> Model:
    """The chain from `base` (by default the root) to `tip` (by default the one clear choice).

    The base may be any link. Where it is not an ancestor of the tip, the chain first climbs to
    their common ancestor, through joints that keep their own sign and limits.
    """
    for role, link in (("base", base), ("tip", tip)):
        if link is not None and link not in robot.links:
            raise DescriptionError(
                f"{robot.source}: the {role} {quoted(link)} is not a link"
                f"{suggestion(str(link), robot.links)}; the links are {listed(robot.links)}"
            )
    end = _choose_tip(robot, base) if tip is None else tip
    base = path_from_root(robot, end)[0] if base is None else base
    up, down = joints_between(robot, base, end)
    model = _model(robot, base, end, up, down)
    warnings = robot.warnings
    if tip is None and not any(name.fullmatch(end) for name in _TIP_NAMES):
        warnings += tuple(jaw_in_chain([j for j in up + down if j.moves], end, robot.source))
    for message in warnings:
        warn(message)
    return replace(model, warnings=warnings)


def joints_between(robot: Robot, base: str, tip: str) -> tuple[list[Joint], list[Joint]]:
    """The joints from `base` up to the two links' common ancestor, and from there down to `tip`."""
    (root, up), (other_root, down) = path_from_root(robot, base), path_from_root(robot, tip)
    if other_root != root:
        raise DescriptionError(
            f"{robot.source}: no joints connect {quoted(base)} to {quoted(tip)}; "
            "add the missing joint, or choose other links"
        )
    shared = sum(a is b for a, b in zip(up, down, strict=False))
    return up[shared:][::-1], down[shared:]


def path_from_root(robot: Robot, link: str) -> tuple[str, list[Joint]]:
    """The root above `link`, and the joints from there down to it."""
    carrier = {joint.child: joint for joint in robot.joints.values()}
    joints = []
    while link in carrier:
        joints.append(carrier[link])
        link = carrier[link].parent
    return link, joints[::-1]


def _model(robot: Robot, base: str, tip: str, up: list[Joint], down: list[Joint]) -> Model:
    moving = [joint for joint in up + down if joint.moves]
    names = tuple(dict.fromkeys(joint.drive.leader for joint in moving))
    leaders = [robot.joints[name] for name in names]
    for joint in up + down + leaders:
        if joint.fault:
            line = f", line {joint.line}" if joint.line else ""
            where = f"{robot.source}{line}: joint {quoted(joint.name)}"
            raise DescriptionError(f"{where}: {joint.fault}")
    if not 0 < len(moving) <= MAX_CHAIN_JOINTS:
        raise DescriptionError(
            f"{robot.source}: {len(moving)} joints move between {quoted(base)} and {quoted(tip)}, "
            f"but a chain has 1 to {MAX_CHAIN_JOINTS}; choose another base or tip"
        )

    pose = np.eye(4)
    directions = []
    points = []
    for joint in up:
        if joint.moves:
            directions.append(-pose[:3, :3] @ joint.axis)
            points.append(pose[:3, 3])
        pose = pose @ inverted(joint.origin)
    for joint in down:
        pose = pose @ joint.origin
        if joint.moves:
            directions.append(pose[:3, :3] @ joint.axis)
            points.append(pose[:3, 3])
    return Model(
        name=robot.name,
        base=base,
        tip=tip,
        joint_names=names,
        limits=np.array([joint.limits for joint in leaders]),
        velocity_limits=np.array([joint.velocity for joint in leaders]),
        directions=np.array(directions),
        points=np.array(points),
        prismatic=np.array([joint.type == "prismatic" for joint in moving]),
        drivers=np.array([names.index(joint.drive.leader) for joint in moving], np.int64),
        gains=np.array([joint.drive.multiplier for joint in moving]),
        offsets=np.array([joint.drive.offset for joint in moving]),
        home=pose,
        robot=robot,
    )


def _choose_tip(robot: Robot, base: str | None) -> str:
    """The one `tool0`, else the one `flange`, else the only leaf that moves."""
    depths = _moving_links(robot, base)
    if not depths:
        start = "" if base is None else f" beyond {quoted(base)}"
        raise DescriptionError(f"{robot.source}: no joint moves{start}, so there is no arm")
    if base is None and len({joint.parent for joint in robot.joints.values()} & {*robot.roots}) > 1:
        raise DescriptionError(
            f"{robot.source}: the links form separate trees, from {listed(robot.roots)}; "
            "add the missing joint, or name the base and tip"
        )
    branches = Counter(joint.parent for joint in robot.joints.values())
    leaves = [link for link in depths if not branches[link]]
    tools, flanges = ([link for link in depths if name.fullmatch(link)] for name in _TIP_NAMES)
    best = tools or flanges or leaves
    # Among several names on the same last link, the plain one is the standard frame.
    if len({_last_moving_joint(robot, link) for link in tools or flanges}) == 1:
        best = [link for link in best if link in ("tool0", "flange")] or best
    if len(best) == 1:
        return best[0]
    # Where a gripper's fingers part is as likely a tip as any leaf.
    forks = [link for link in depths if branches[link] > 1]
    candidates = tools + flanges or sorted(leaves + forks, key=lambda link: -depths[link])
    described = ", ".join(f"{quoted(link)} ({depths[link]})" for link in candidates[:30])
    raise DescriptionError(
        f"{robot.source}: the tip is not clear, so name it (tip=... in Python, --tip in a "
        "command, tip_link in the node or a launch file). Candidates, with the moving joints "
        f"before each: {described}"
    )


def _last_moving_joint(robot: Robot, link: str) -> Joint:
    return [joint for joint in path_from_root(robot, link)[1] if joint.type != "fixed"][-1]


def _moving_links(robot: Robot, base: str | None) -> dict[str, int]:
    """The links that move against `base` and hang below it, each with its count of joints."""
    tops = robot.roots
    if base is not None:
        top = base
        above = path_from_root(robot, base)[1]
        # A frame that is only bolted on, such as a UR's `base`, stands for the body it is on.
        while not _depths(robot, (top,)) and above and above[-1].type == "fixed":
            top = above.pop().parent
        tops = (top,)
    return _depths(robot, tops)


def _depths(robot: Robot, tops: tuple[str, ...]) -> dict[str, int]:
    depths = dict.fromkeys(tops, 0)
    for joint in robot.joints.values():
        if joint.parent in depths:
            depths[joint.child] = depths[joint.parent] + (joint.type != "fixed")
    return {link: depth for link, depth in depths.items() if depth}


def rough_reach(model: Model) -> float:
    """Metres along the chain from base to tip, with its prismatic joints at zero. Never zero."""
    corners = np.vstack([np.zeros(3), model.points, model.home[:3, 3]])
    return float(np.linalg.norm(np.diff(corners, axis=0), axis=1).sum()) or 1.0
