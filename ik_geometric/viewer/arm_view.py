"""An arm, a target to drag, and every solution as a translucent arm."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arm import Arm
from ik_geometric.arrays import Floats, as_finite
from ik_geometric.errors import InputError
from ik_geometric.geometry.poses import as_frame
from ik_geometric.motion import Match, Trajectory, move_joints, move_line
from ik_geometric.reach.ball import bounding_ball
from ik_geometric.reach.orientations import checked_match, natural_match
from ik_geometric.viewer.answer import Answer, tint
from ik_geometric.viewer.branches import Branches
from ik_geometric.viewer.figure import Body, Figure
from ik_geometric.viewer.joint_sliders import JointSliders, finite_limits
from ik_geometric.viewer.markup import GREY, RED, Text, paragraphs
from ik_geometric.viewer.page import Page, set_value
from ik_geometric.viewer.target import Target

_MATCHES = {match.value.replace("_", " "): match for match in Match}
_NO_SOLUTION, _NO_JOINT = "none", "no joint"
_SPEED_SCALE = 0.5  # of the joints' limits, at which a move is easy to follow


class ArmView:
    """The solid arm is at `joints`, which seeds the solver. Nothing here drives a real arm."""

    def __init__(
        self,
        page: Page,
        arm: Arm,
        joints: ArrayLike | None = None,
        target: ArrayLike | None = None,
        match: Match | str | None = None,
        tolerance: tuple[float, float] | None = None,
    ) -> None:
        self._page, self._arm, self._tolerance = page, arm, tolerance
        self.body = body = Body(arm.model)
        self.joints = _start(arm, body.size) if joints is None else _checked_joints(arm, joints)
        pose = arm.fk(self.joints) if target is None else as_frame(target, "target")
        name = match.value if isinstance(match, Match) else match or natural_match(arm)
        self._branches, self._ball = Branches(arm.model.periodic), bounding_ball(arm.model)
        self._solid, self._ghosts = Figure(page, "/arm", body), Figure(page, "/ghosts", body, 0.3)
        self._highlight = Figure(page, "/picked", body, 0.6)
        self._ghosts.on_click(self._clicked)
        self._highlight.on_click(lambda _: self.move_to_picked())
        self._build_panel(Match(checked_match(name)))
        self._frame_camera(pose)
        self._show_joints(self.joints)
        self.set_target(pose)

    def set_target(self, pose: ArrayLike) -> None:
        self.target.place(as_frame(pose, "target"))
        self._solve()

    def pick(self, number: int) -> None:
        """Highlight the solution that the panel lists under this number."""
        if number not in self.numbers:
            raise InputError(f"there is no solution {number}; the numbers are {self.numbers}")
        set_value(self._picker, str(number))
        self._show_answer()

    def move_to_picked(self) -> None:
        """Play the move in joint space."""
        if self._picked is not None:
            goal = self.answer.result.q[self.numbers.index(self._picked)]
            self._play(lambda: move_joints(self._arm, self.joints, goal, speed_scale=_SPEED_SCALE))

    def move_straight(self) -> None:
        """Play the tool's straight line to the target, which stays on the arm's own branch."""
        self._note.content = paragraphs([Text("Planning the line; the first one compiles…", GREY)])
        self._play(
            lambda: move_line(
                self._arm,
                self.joints,
                self.target.pose,
                speed_scale=_SPEED_SCALE,
                match=_MATCHES[self._match.value],
                tolerance=self._tolerance,
            )
        )

    def _build_panel(self, match: Match) -> None:
        page, gui, arm, body = self._page, self._page.gui, self._arm, self.body
        model, joint_count = arm.model, len(self.joints)
        lacking = f"Links without their mesh: {len(body.missing)}." if body.missing else ""
        about = [
            Text(f"{model.name}: {model.base} to {model.tip}", bold=True),
            Text(f"{arm.method}{'' if arm.complete else ' (there may be more solutions)'}", GREY),
            Text(lacking, GREY, hint="\n".join(dict.fromkeys(body.missing.values()))),
        ]
        gui.add_html(paragraphs(about))
        self.target = Target(page, body.size, self._solve)
        self._match = gui.add_dropdown("Match", list(_MATCHES))
        set_value(self._match, match.value.replace("_", " "))
        self._holds = {f"q{i + 1}: {name}": i for i, name in enumerate(model.joint_names)}
        self._hold = gui.add_dropdown("Hold", [_NO_JOINT, *self._holds], visible=joint_count > 1)
        self._report = gui.add_html("")
        self._picker = gui.add_dropdown("Solution", [_NO_SOLUTION])
        self._buttons = gui.add_button("Move to this solution"), gui.add_button("Move in a line")
        self._note = gui.add_html("")
        with gui.add_folder("Joints", expand_by_default=joint_count <= 8):
            self._sliders = JointSliders(page, model, body.size, self._jog)
        self._skeleton = gui.add_checkbox("Skeleton", body.needs_skeleton, visible=bool(body.parts))
        gui.add_html(paragraphs([Text("Collisions are not checked.", GREY)]))

        for choice in (self._match, self._hold):
            choice.on_update(page.handler(self._solve))
        self._picker.on_update(page.handler(self._show_answer))
        self._skeleton.on_update(page.handler(self._redraw))
        self._buttons[0].on_click(page.handler(self.move_to_picked))
        self._buttons[1].on_click(page.handler(self.move_straight))

    def _frame_camera(self, pose: Floats) -> None:
        spine = self.body.skeleton(self.body.link_poses(self.joints))[0].reshape(-1, 3)
        points = np.vstack([spine, pose[:3, 3]])
        extent = float(np.linalg.norm(np.ptp(points, axis=0)))
        centre = (points.min(axis=0) + points.max(axis=0)) / 2
        self._page.frame(centre, 0.55 * max(extent, self.body.size))

    @property
    def _picked(self) -> int | None:
        return next((n for n in self.numbers if str(n) == self._picker.value), None)

    def _solve(self) -> None:
        held = self._holds.get(self._hold.value)
        lock = None if held is None else {self._arm.joint_names[held]: float(self.joints[held])}
        settings = {"seed": self.joints, "lock": lock, "tolerance": self._tolerance}
        match = _MATCHES[self._match.value]
        self.answer = Answer.solve(self._arm, self._ball, self.target.pose, match, settings)
        self.numbers = self._branches.number(self.answer.result.q)
        choice = self._picked or next(iter(self.numbers), _NO_SOLUTION)
        self._picker.options = tuple(map(str, sorted(self.numbers))) or (_NO_SOLUTION,)
        set_value(self._picker, str(choice))
        self._note.content = ""
        for button in self._buttons:
            button.disabled = not self.numbers
        self._show_answer()

    def _show_answer(self) -> None:
        self._report.content = self.answer.html(self._arm.model, self.numbers, self._picked)
        self._show_ghosts()

    def _show_ghosts(self) -> None:
        q, blocked, skeleton = self.answer.result.q, self.answer.blocked, self._skeleton.value
        numbers = np.array(self.numbers, int)
        chosen = numbers == self._picked
        self._ghost_numbers = numbers[~chosen].tolist()
        tints = [*map(tint, self._ghost_numbers), *[RED] * len(blocked)]
        self._ghosts.show(np.vstack([q[~chosen], blocked]), skeleton, tints, self.joints)
        self._highlight.show(q[chosen], skeleton, [*map(tint, numbers[chosen])], self.joints)

    def _show_joints(self, q: Floats) -> None:
        self.joints = np.clip(q, *self._arm.limits.T)
        self._solid.show(self.joints[None], self._skeleton.value)
        self._sliders.show(self.joints)

    def _redraw(self) -> None:
        self._show_joints(self.joints)
        self._show_answer()

    def _clicked(self, row: int) -> None:
        if row < len(self._ghost_numbers):
            self.pick(self._ghost_numbers[row])
            self.move_to_picked()

    def _jog(self, joint: int, value: float) -> None:
        """The target goes with the tip, unless the joint is held: then the solutions move."""
        self._page.stop_animation()
        self.joints[joint] = value
        self._solid.show(self.joints[None], self._skeleton.value)
        if joint != self._holds.get(self._hold.value):
            self.target.place(self._arm.fk(self.joints))
        self._solve()

    def _play(self, plan: Callable[[], Trajectory]) -> None:
        try:
            trajectory = plan()
        except InputError as error:
            self._note.content = paragraphs([Text(str(error), RED)])
            return
        self._note.content = paragraphs([Text(f"Moving for {trajectory.duration:.1f} s", GREY)])

        def draw(time: float) -> None:
            self._show_joints(trajectory.sample(time).positions)
            self._show_ghosts()
            if time == trajectory.duration:
                self._solve()
                self._note.content = paragraphs([Text("Arrived.", GREY)])

        self._page.animate(trajectory.duration, draw)


def _checked_joints(arm: Arm, joints: ArrayLike) -> Floats:
    q = as_finite(joints, "joints", (len(arm.limits),))
    for name, value, (lower, upper) in zip(arm.joint_names, q, arm.limits, strict=True):
        if not lower - 1e-9 <= value <= upper + 1e-9:
            raise InputError(f"{name} = {value:g} is outside its limits, {lower:g} to {upper:g}")
    return q


def _start(arm: Arm, size: float) -> Floats:
    """A bent pose above the floor with many solutions, as zero is singular on most arms."""
    lower, upper = finite_limits(arm.model, size).T
    margin, swing = 0.15 * (upper - lower), np.minimum(1.2, (upper - lower) / 2)
    draws = np.random.default_rng(0).uniform(-1, 1, (64, len(lower)))
    poses = np.clip(np.clip(0.0, lower, upper) + swing * draws, lower + margin, upper - margin)
    tips = arm.fk(poses)
    agility = np.linalg.svd(arm.jacobian(poses), compute_uv=False)[:, -1]
    counts = arm.ik_batch(tips).count if arm.complete else np.ones(len(poses))
    return np.array(poses[np.lexsort([agility, counts, tips[:, 2, 3] > 0.15 * size])[-1]])
