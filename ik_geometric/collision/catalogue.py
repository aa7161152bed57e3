"""A scene's parts, numbered as the kernels know them. Moving things about leaves this as it is."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ik_geometric.arrays import FloatRows, Ints
from ik_geometric.collision.checking.world import Parts
from ik_geometric.collision.objects import SceneObject
from ik_geometric.collision.robot.model import CollisionModel
from ik_geometric.collision.shapes.pieces import kind_and_extents
from ik_geometric.collision.shapes.solid import Solid
from ik_geometric.collision.shapes.volumes import (
    FIELDS,
    NO_VOLUMES,
    ROOT,
    Volume,
    Volumes,
    put_volume,
)
from ik_geometric.geometry.frames import IDENTITY
from ik_geometric.simd.jit import kernel
from ik_geometric.simd.lanes import WIDTH

# The places in `Parts.stores`. The largest mesh or cloud has its own, so that it is never copied.
_LINKS, _PRIMITIVES, _LARGEST, _OTHERS = range(4)


class _Joined(NamedTuple):
    solids: list[Solid]
    volumes: Volumes
    slots: list[int]


@dataclass(frozen=True, eq=False)
class Catalogue:
    """The robot's solids come first, then the objects that it carries, and then the obstacles.

    An object on a link that never moves is an obstacle. An empty cloud is no part.
    """

    robot: CollisionModel
    names: list[str]
    object_parts: dict[str, int]  # by name
    parts: Parts
    others: _Joined  # the meshes and clouds but the largest

    @classmethod
    def of(
        cls,
        robot: CollisionModel,
        link_bodies: Mapping[str, int],
        objects: Mapping[str, SceneObject],
        earlier: Catalogue | None,
    ) -> Catalogue:
        """The meshes and clouds are not copied again if the `earlier` one has the same."""
        present = [item for item in objects.values() if not item.is_empty]
        carried = [item for item in present if item.link and link_bodies[item.link]]
        items = carried + [item for item in present if not (item.link and link_bodies[item.link])]

        large = list(dict.fromkeys(item.built for item in present if item.built))
        largest = max(large, key=lambda solid: len(solid.volumes.numbers), default=None)
        others = [solid for solid in large if solid is not largest]
        if earlier and earlier.others.solids == others:
            joined = earlier.others
        else:
            joined = _Joined(others, *Volumes.joined([solid.volumes for solid in others]))
        places = {solid: (_OTHERS, slot) for solid, slot in zip(others, joined.slots, strict=True)}

        link_volumes, link_slots = robot.joined
        stored = [(_LINKS, slot) for slot in link_slots]
        extents = [solid.extents for solid in robot.solids]
        kinds: list[int] = []
        for item in items:
            if item.built:
                stored.append(places.get(item.built, (_LARGEST, ROOT)))
                extents.append(item.built.extents)
            else:
                kind, sizes = kind_and_extents(item.shape, item.size)
                stored.append((_PRIMITIVES, len(kinds)))
                extents.append(sizes)
                kinds.append(kind)
        store_numbers, slots = np.array(stored).T.copy()
        all_extents = np.array(extents)
        primitives = Volumes.empty(np.full(len(kinds) // WIDTH + 1, FIELDS))
        _put_primitives(
            np.array(kinds, np.int64), all_extents[store_numbers == _PRIMITIVES], primitives
        )

        links = [*robot.names, *(item.link for item in items)]
        closed = [solid.closed for solid in robot.solids]
        closed += [bool(item.built and item.built.closed) for item in items]
        own_solids = [*robot.solids, *(item.solid.with_balls for item in carried)]
        parts = Parts(
            robot_count=len(own_solids),
            bodies=np.array([link_bodies[link] if link else 0 for link in links]),
            extents=all_extents,
            closed=np.array(closed),
            store_numbers=store_numbers,
            slots=slots,
            stores=(
                link_volumes,
                primitives,
                largest.volumes if largest else NO_VOLUMES,
                joined.volumes,
            ),
            balls=np.ravel([solid.balls for solid in own_solids]),
        )
        numbers = {item.name: part for part, item in enumerate(items, len(robot.names))}
        return cls(robot, [*robot.names, *numbers], numbers, parts, joined)

    @property
    def whole_links(self) -> range:
        return range(self.robot.link_count)

    @property
    def carried(self) -> range:
        return range(len(self.robot.names), self.parts.robot_count)

    @cached_property
    def _link_parts(self) -> dict[str, int]:
        return {self.names[part]: part for part in self.whole_links}

    def parts_named(self, name: str) -> list[int]:
        """A whole link, an object, or both."""
        return [parts[name] for parts in (self._link_parts, self.object_parts) if name in parts]


@kernel
def _put_primitives(kinds: Ints, extents: FloatRows, out: Volumes) -> None:
    """Each in a slot of its own, and in its own frame."""
    for slot in range(len(kinds)):
        half = extents[slot, 0], extents[slot, 1], extents[slot, 2]
        put_volume(out, slot, Volume(IDENTITY, half, extents[slot, 3], 0.0))
        out.contents[slot] = kinds[slot]
        out.to_anchors[slot] = 0
