"""What of a robot a scene checks, for people to read."""

import itertools
from dataclasses import dataclass

from ik_geometric.collision.robot.joints import joined_links
from ik_geometric.collision.snapshot import Pair, Snapshot
from ik_geometric.description.robot import Robot
from ik_geometric.files.text import listed, quoted


@dataclass(frozen=True)
class Coverage:
    links: tuple[str, ...]  # those with a <collision> element
    fixed: tuple[str, ...]  # those of them that the arm never moves, and so may touch obstacles
    unchecked: tuple[str, ...]  # links that move and can be seen, but have no such element
    pairs: tuple[Pair, ...]  # of links that are checked against each other
    always_touching: tuple[Pair, ...]  # pairs that are left out for that
    disabled: int  # pairs, by the SRDF
    joined: tuple[Pair, ...] = ()  # pairs that are left out because a moving joint connects them
    loose: tuple[str, ...] = ()  # links that the SRDF lets touch any object
    allowed: tuple[Pair, ...] = ()  # pairs of links or objects, by `Scene.allow`

    @classmethod
    def of(cls, robot: Robot, snapshot: Snapshot) -> "Coverage":
        model = snapshot.robot
        rules = snapshot.rules
        bodies = snapshot.links.bodies
        links = model.names[: model.link_count]
        visible = dict.fromkeys(geometry.link for geometry in robot.visuals)
        own = snapshot.world.pairs
        pairs = dict.fromkeys(
            snapshot.pair(a, b)
            for a, b in zip(own.firsts.tolist(), own.seconds.tolist(), strict=True)
            if max(a, b) < len(model.names)
        )
        connected = joined_links(robot)
        joined = [
            (a, b)
            for a, b in itertools.combinations(links, 2)
            if {a, b} in connected and bodies[a] != bodies[b] and (a, b) not in pairs
        ]
        return cls(
            links=links,
            fixed=tuple(link for link in links if not bodies[link]),
            unchecked=tuple(link for link in visible if bodies[link] and link not in links),
            pairs=tuple(pairs),
            always_touching=model.always_touching,
            disabled=len(rules.disabled - rules.disallowed),
            joined=tuple(joined),
            loose=tuple(link for link in links if bodies[link] and link in rules.loose),
            allowed=tuple(sorted((min(pair), max(pair)) for pair in rules.allowed)),
        )

    def __str__(self) -> str:
        exposed = len(self.links) - len(self.fixed) - len(self.loose)
        lines = [
            f"{exposed} moving links are checked against obstacles, and {len(self.pairs)} pairs of "
            "links against each other."
        ]
        if self.fixed:
            lines.append(
                "Not checked against obstacles or each other, as the arm does not move them: "
                f"{listed(self.fixed)}."
            )
        if self.joined:
            lines.append(f"Not checked, as a joint connects them: {_in_words(self.joined)}.")
        if self.always_touching:
            pairs = _in_words(self.always_touching)
            lines.append(f"These touch in nearly every posture, and may: {pairs}.")
        if self.disabled:
            lines.append(f"The SRDF disables {self.disabled} pairs.")
        if self.loose:
            lines.append(f"The SRDF lets these touch any object: {listed(self.loose)}.")
        if self.allowed:
            lines.append(f"Allowed to touch: {_in_words(self.allowed)}.")
        if self.unchecked:
            links = listed(self.unchecked)
            lines.append(f"Not checked, for want of a usable <collision>: {links}.")
        return " ".join(lines)


def _in_words(pairs: tuple[Pair, ...]) -> str:
    return ", ".join(f"{quoted(a)} with {quoted(b)}" for a, b in pairs)
