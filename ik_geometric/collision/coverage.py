"""What of a robot a scene checks, for people to read."""

from dataclasses import dataclass

from ik_geometric.collision.snapshot import Pair, Snapshot
from ik_geometric.description.robot import Robot
from ik_geometric.files.text import listed, quoted


@dataclass(frozen=True)
class Coverage:
    links: tuple[str, ...]  # those with a <collision> element
    fixed: tuple[str, ...]  # those of them that never move, and so may touch obstacles
    unchecked: tuple[str, ...]  # links that move and can be seen, but have no such element
    pairs: tuple[Pair, ...]  # of links that are checked against each other
    always_touching: tuple[Pair, ...]
    disabled: int  # pairs, by the SRDF

    @classmethod
    def of(cls, robot: Robot, snapshot: Snapshot, disabled: set[frozenset[str]]) -> "Coverage":
        model, bodies = snapshot.robot, snapshot.links.bodies
        links = model.names[: model.links]
        visible = dict.fromkeys(geometry.link for geometry in robot.visuals)
        pairs = zip(model.pairs.firsts.tolist(), model.pairs.seconds.tolist(), strict=True)
        return cls(
            links,
            tuple(link for link in links if not bodies[link]),
            tuple(link for link in visible if bodies[link] and link not in links),
            tuple(dict.fromkeys(snapshot.pair(a, b) for a, b in pairs)),
            model.always_touching,
            len(disabled),
        )

    def __str__(self) -> str:
        moving = len(self.links) - len(self.fixed)
        lines = [
            f"{moving} moving links are checked against obstacles, and {len(self.pairs)} pairs of "
            "links against each other."
        ]
        if self.always_touching:
            pairs = ", ".join(f"{quoted(a)} with {quoted(b)}" for a, b in self.always_touching)
            lines.append(f"These touch in nearly every posture, and may: {pairs}.")
        if self.disabled:
            lines.append(f"The SRDF disables {self.disabled} pairs.")
        if self.unchecked:
            lines.append(
                f"Not checked, for want of a usable <collision>: {listed(self.unchecked)}."
            )
        return " ".join(lines)
