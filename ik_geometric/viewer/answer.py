"""What the page has to say about one target."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ik_geometric.arrays import Bools, Floats
from ik_geometric.collision.snapshot import Pair
from ik_geometric.description.model import Model
from ik_geometric.motion import Match
from ik_geometric.reach.ball import Ball
from ik_geometric.solvers.result import IKResult, Status
from ik_geometric.viewer.controls import markup
from ik_geometric.viewer.controls.joint_sliders import display_units, rounded
from ik_geometric.viewer.controls.markup import GREY, INK, RED, Colour, Text
from ik_geometric.viewer.question import Question

# No red: that marks what touches, or is outside the limits.
_TINTS: tuple[Colour, ...] = (
    (31, 119, 220),
    (240, 135, 20),
    (35, 160, 70),
    (150, 85, 210),
    (15, 175, 190),
    (225, 95, 185),
    (165, 165, 20),
    (140, 90, 60),
)
_HEADLINES = {
    Status.UNREACHABLE: "No solution: out of reach",
    Status.OUTSIDE_LIMITS: "No solution within the joint limits",
    Status.NOT_FOUND: "No solution was found",
    Status.IN_COLLISION: "No solution is free of collisions",
}


def tint(number: int) -> Colour:
    return _TINTS[(number - 1) % len(_TINTS)]


@dataclass(frozen=True, eq=False)
class Answer:
    result: IKResult
    blocked: Floats  # (k, n): with no solution, those that the limits or contacts rule out
    contacts: list[list[Pair]]  # of each of them, if contacts do
    reason: str  # why solutions are lacking, as far as that can be told

    @classmethod
    def to(cls, question: Question, ball: Ball) -> Answer:
        arm = question.arm
        scene = question.scene
        blind = replace(question, scene=None)
        result = question.solve()
        anyhow = replace(blind, match=Match.POSITION)
        blocked = result.q[:0]
        contacts = []
        reason = ""
        excess = float(np.linalg.norm(question.pose[:3, 3] - ball.centre)) - ball.radius
        if result.status == Status.OUTSIDE_LIMITS:
            blocked = blind.solve(limits=False).q
            culprits = np.array(arm.joint_names)[_beyond_limits(arm.model, blocked).any(axis=0)]
            reason = f"Past a limit: {', '.join(culprits)}." if len(culprits) else ""
        elif scene is not None and result.status == Status.IN_COLLISION:
            blocked = blind.solve().q
            contacts = [scene.contacts(q) for q in blocked]
        elif len(result.q):
            if scene is not None and (left_out := (~scene.is_free(blind.solve().q)).sum()):
                reason = f"{left_out} more would touch something."
        elif excess > 0:
            reason = f"It is at least {excess:.3g} m too far away."
        elif question.match is not Match.POSITION and len(anyhow.solve(limits=False).q):
            reason = "The position is in reach, with another orientation."
        return cls(result, blocked, contacts, reason)

    def html(self, model: Model, numbers: list[int], picked: int | None) -> str:
        """The count or the reason for none, and a table of joint values."""
        result = self.result
        units = display_units(model)
        names = model.joint_names
        rows = [[Text(""), *(Text(f"q{i + 1}", GREY, hint=name) for i, name in enumerate(names))]]
        if numbers:
            texts = [Text(result.message, bold=True), Text(self.reason, GREY)]
            singular = result.singular
            for row in np.argsort(numbers):
                number = numbers[row]
                label = Text(f"● {number}{'*' * bool(singular[row])}", tint(number), True)
                values = rounded(result.q[row], units)
                rows.append([label, *(Text(value, bold=number == picked) for value in values)])
            if singular.any():
                texts.append(Text("* singular: the tip loses a direction of motion there", GREY))
            length, angle = result.errors.max(axis=0)
            if max(length, angle) > 1e-8:
                texts.append(Text(f"Off by up to {length:.2g} m and {np.degrees(angle):.2g}°", RED))
        else:
            sentence = f"{result.message[:1].upper()}{result.message[1:]}. {self.reason}"
            texts = [Text(_HEADLINES[result.status], RED, True), Text(sentence)]
            for row, beyond in enumerate(_beyond_limits(model, self.blocked)):
                pairs = self.contacts[row] if self.contacts else ()
                cross = Text("✕", RED, hint="\n".join(" with ".join(pair) for pair in pairs))
                marked = zip(rounded(self.blocked[row], units), beyond, strict=True)
                rows.append([cross, *(Text(v, RED if out else INK) for v, out in marked)])
        return markup.paragraphs(texts) + (markup.table(rows) if len(rows) > 1 else "")


def _beyond_limits(model: Model, q: Floats) -> Bools:
    """(k, n): the values of which no whole turn lies within the limits."""
    lower, upper = model.limits.T
    turns = np.where(model.periodic & np.isfinite(lower), np.ceil((lower - q) / (2 * np.pi)), 0.0)
    lowest = q + 2 * np.pi * turns
    return np.asarray((lowest < lower - 1e-9) | (lowest > upper + 1e-9))
