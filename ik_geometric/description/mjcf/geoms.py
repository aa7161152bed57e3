"""A model's geoms: the robot's shapes, the obstacles around it, and which of them may touch."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import mujoco
import numpy as np

from ik_geometric.arrays import Bools
from ik_geometric.description.mjcf.elements import WORLD, label, pose_of, unused
from ik_geometric.description.mjcf.shapes import Shapes
from ik_geometric.description.robot import Geometry, Robot
from ik_geometric.files.text import listed

_SHOWN_GROUPS = 3  # MuJoCo's viewer starts with the groups below this one.
_STAND_INS = {
    "ellipsoid": "ellipsoids are checked as polyhedra that are 0.3% larger",
    "hfield": "height fields are checked as their convex hulls",
    "sdf": "signed distance fields are checked as their convex hulls",
}


def with_geoms(robot: Robot, model: Any, body_links: Mapping[int, str]) -> Robot:
    """`body_links` names the link of the world and of each of the robot's bodies."""
    shapes = Shapes(model)
    is_solid = (model.geom_contype | model.geom_conaffinity) != 0
    is_solid[model.pair_geom1] = True
    is_solid[model.pair_geom2] = True
    solids = np.flatnonzero(is_solid).tolist()
    bodies = model.geom_bodyid.tolist()
    is_on_robot = [body != WORLD and body in body_links for body in bodies]

    def on_its_link(geom: int, as_drawn: bool) -> Geometry:
        pose = pose_of(model.geom_pos[geom], model.geom_quat[geom])
        return shapes.geometry(geom, body_links[bodies[geom]], pose, as_drawn)

    owners = {}  # the link or obstacle of each solid geom
    collisions = []
    obstacles: dict[str, Geometry] = {}
    solids_per_body = Counter(bodies[geom] for geom in solids)
    for geom in solids:
        body = bodies[geom]
        if is_on_robot[geom]:
            owners[geom] = body_links[body]
            collisions.append(on_its_link(geom, as_drawn=False))
        else:
            is_whole_body = body != WORLD and solids_per_body[body] == 1 and model.body(body).name
            name = model.body(body).name if is_whole_body else label(model, "geom", geom)
            owners[geom] = name = unused(name, "geom", {*robot.links, *obstacles})
            obstacles[name] = shapes.geometry(geom, body_links[WORLD], shapes.world_pose(geom))

    # A body is drawn by the geoms that it has only for looks, or else by its solid ones.
    is_look = ~is_solid & (model.geom_group < _SHOWN_GROUPS)
    is_drawn = is_look | (is_solid & ~np.isin(bodies, model.geom_bodyid[is_look]))
    drawn = np.flatnonzero(is_drawn & np.array(is_on_robot, bool)).tolist()
    warnings = (f"{robot.source}: {words}" for words in _differences(model, shapes, owners))
    return replace(
        robot,
        visuals=tuple(on_its_link(geom, as_drawn=True) for geom in drawn),
        collisions=tuple(collisions),
        obstacles=tuple(obstacles.items()),
        excluded=_excluded(model, owners, [geom for geom in solids if is_on_robot[geom]]),
        collision_warnings=(*robot.collision_warnings, *warnings),
    )


def _excluded(
    model: Any, owners: Mapping[int, str], robot_geoms: list[int]
) -> tuple[tuple[str, str], ...]:
    """The pairs of a link and a link or obstacle, of which MuJoCo lets no two geoms collide."""
    names = list(dict.fromkeys(owners.values()))
    solids = list(owners)
    places = {name: place for place, name in enumerate(names)}
    owner_places = np.array([places[name] for name in owners.values()], np.int64)
    collides = {owners[geom]: np.zeros(len(names), bool) for geom in robot_geoms}
    for geom in robot_geoms:
        collides[owners[geom]][owner_places[_collides_with(model, geom)[solids]]] = True
    pairs = {
        (min(link, names[other]), max(link, names[other]))
        for link, row in collides.items()
        for other in np.flatnonzero(~row)
        if names[other] != link
    }
    return tuple(sorted(pairs))


def collides_with_parent(model: Any, body: int) -> bool:
    """As MuJoCo has the first link of an arm do with its fixed base. The world is no link."""
    parent = model.body_parentid[body]
    geoms = np.flatnonzero(model.geom_bodyid == body).tolist()
    of_parent = model.geom_bodyid == parent
    return parent != WORLD and any(_collides_with(model, geom)[of_parent].any() for geom in geoms)


def _collides_with(model: Any, geom: int) -> Bools:
    """For every geom, whether it passes MuJoCo's filters together with this one."""
    types = model.geom_contype
    affinities = model.geom_conaffinity
    collides: Bools = ((types[geom] & affinities) | (types & affinities[geom])) != 0

    bodies = model.geom_bodyid
    # An <exclude> is kept as one body's index in the upper 16 bits, and the other's in the lower.
    excludes = np.column_stack(np.divmod(model.exclude_signature, 1 << 16))
    partners = excludes[:, ::-1][excludes == bodies[geom]]
    collides &= ~np.isin(bodies, partners)

    if not model.opt.disableflags & int(mujoco.mjtDisableBit.mjDSBL_FILTERPARENT):
        # Bodies with no joint between them count as one, and the world is no one's parent.
        welds = model.body_weldid[bodies]
        parents = model.body_weldid[model.body_parentid[welds]]
        is_family = (parents == welds[geom]) | (welds == parents[geom])
        collides &= ~(is_family & (welds != WORLD) & (welds[geom] != WORLD))

    collides[model.pair_geom2[model.pair_geom1 == geom]] = True  # A <pair> overrides all those.
    collides[model.pair_geom1[model.pair_geom2 == geom]] = True
    return collides


def _differences(model: Any, shapes: Shapes, owners: Mapping[int, str]) -> Iterator[str]:
    """What is checked otherwise than it looks, or not at all."""
    if concave := [name for geom, name in owners.items() if shapes.is_concave_mesh(geom)]:
        yield (
            "MuJoCo collides a mesh's convex hull, and so does this scene. That fills the hollows "
            f"of {listed(dict.fromkeys(concave), 5)}; split a mesh into convex parts to keep them"
        )
    for kind, words in _STAND_INS.items():
        if names := [name for geom, name in owners.items() if shapes.kind(geom) == kind]:
            yield f"{words}: {listed(dict.fromkeys(names))}"
    if flexes := [label(model, "flex", flex) for flex in range(model.nflex)]:
        yield f"flexible bodies are not checked: {listed(flexes)}; add obstacles in their place"
