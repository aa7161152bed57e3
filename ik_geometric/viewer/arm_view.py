"""An arm among obstacles, a target to drag, and every solution as a translucent arm."""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ik_geometric.arm import Arm
from ik_geometric.arrays import Floats
from ik_geometric.collision.scene import Scene
from ik_geometric.errors import InputError
from ik_geometric.geometry.poses import as_frame
from ik_geometric.motion import Match, MotionLimits, ServoStep
from ik_geometric.reach.ball import bounding_ball
from ik_geometric.reach.orientations import natural_match
from ik_geometric.solvers.arguments import Z_AXIS, tip_axis, tolerances
from ik_geometric.viewer.answer import Answer
from ik_geometric.viewer.controls.follower import Follower
from ik_geometric.viewer.controls.joint_sliders import JointSliders
from ik_geometric.viewer.controls.markup import GREY, Text, paragraphs
from ik_geometric.viewer.controls.moves import MoveButtons
from ik_geometric.viewer.controls.player import Plan, Player
from ik_geometric.viewer.controls.pose_handle import PoseHandle
from ik_geometric.viewer.controls.self_motion import SelfMotionSlider
from ik_geometric.viewer.controls.solutions import Solutions
from ik_geometric.viewer.controls.surroundings import Surroundings
from ik_geometric.viewer.drawing.body import Body
from ik_geometric.viewer.drawing.figure import Figure
from ik_geometric.viewer.drawing.trail import Trail
from ik_geometric.viewer.opening import checked_joints, checked_limits, frame_camera, opening_joints
from ik_geometric.viewer.page import Page, set_value
from ik_geometric.viewer.question import Question

_NO_JOINT = "no joint"
_SEARCH_SECONDS = 60.0  # The Stop button ends it sooner.


class ArmView:
    """The solid arm is at `joints`, which seeds the solver. Nothing here drives a real arm.

    It works on its own copy of the `scene`. A method that plans returns once it has, unless `wait`
    is false; `Page.step` then plays the motion, or the panel says why there is none.

    Moves and the servo keep `limits`, by default the arm's own. With `max_tilt`, in radians, the
    view opens with "Keep upright" ticked, which takes a scene.
    """

    def __init__(
        self,
        page: Page,
        arm: Arm,
        joints: ArrayLike | None = None,
        target: ArrayLike | None = None,
        match: Match | str | None = None,
        tolerance: ArrayLike | None = None,
        scene: Scene | None = None,
        axis: ArrayLike = Z_AXIS,
        limits: MotionLimits | None = None,
        max_tilt: float | None = None,
    ) -> None:
        if max_tilt is not None and scene is None:
            raise InputError("max_tilt needs a scene: Scene(arm) is one with no obstacles")
        self._limits = checked_limits(arm, limits)
        self._page = page
        self._arm = arm
        self._axis = tip_axis(axis)
        self._tolerance = tolerances(tolerance, each_axis=True) or None
        self.scene = scene = None if scene is None else Scene.checked(scene).copy()
        self.body = body = Body(arm.model, scene)
        given = opening_joints(arm, body.size, scene) if joints is None else joints
        self.joints = np.clip(checked_joints(arm, given), *arm.limits.T)
        pose = arm.fk(self.joints) if target is None else as_frame(target, "target")
        self._ball = bounding_ball(arm.model)
        self._solid = Figure(page, "/arm", body)
        self._trail = Trail(page, arm, body)
        self._build_panel(Match.checked(match or natural_match(arm)), max_tilt)
        frame_camera(page, body, self.joints[None], scene, pose)
        self._sliders.show(self.joints)
        self.set_target(pose)

    @property
    def answer(self) -> Answer:
        return self._solutions.answer

    @property
    def numbers(self) -> list[int]:
        """Of the rows of `answer.result.q`, as the panel lists them."""
        return self._solutions.numbers

    @property
    def servo_step(self) -> ServoStep | None:
        """The latest tick, while the arm follows the target."""
        return self._follower.step

    def set_target(self, pose: ArrayLike) -> None:
        self.target.place(as_frame(pose, "target"))
        self._changed()

    def move_obstacle(self, name: str, pose: ArrayLike) -> None:
        if self._surroundings is None:
            raise InputError("this view has no scene")
        self._surroundings.move(name, pose)

    def pick(self, number: int) -> None:
        """Highlight the solution that the panel lists under this number."""
        self._solutions.pick(number)

    def move_to_picked(self, wait: bool = True) -> None:
        """Play the straight move in joint space."""
        question = self._question()
        goal = self._solutions.goal
        if goal is not None:
            self._play(lambda _: question.joint_move(goal), wait)

    def move_straight(self, wait: bool = True) -> None:
        """Play the tool's straight line to the target, which stays on the arm's own branch."""
        question = self._question()
        self._play(lambda _: question.line(), wait)

    def move_around(self, to_picked: bool = False, wait: bool = True) -> None:
        """Play a motion around the obstacles, to any solution or to the picked one."""
        goal = self._solutions.goal if to_picked else None
        plan = functools.partial(self._question().detour, goal, _SEARCH_SECONDS)
        self._play(plan, wait, with_postures=True)

    def follow(self, on: bool = True, detours: bool = False) -> None:
        """Have a `Servo` take the arm after the target, as `Page.step` is called; or end that."""
        self._follower.switch(on, detours)

    def _build_panel(self, match: Match, max_tilt: float | None) -> None:
        page = self._page
        gui = self._page.gui
        arm = self._arm
        body = self.body
        model = arm.model
        joint_count = len(self.joints)
        scene = self.scene
        lacking = f"Links without their mesh: {len(body.missing)}." if body.missing else ""
        about = [
            Text(f"{model.name}: {model.base} to {model.tip}", bold=True),
            Text(f"{arm.method}{'' if arm.complete else ' (there may be more solutions)'}", GREY),
            Text(lacking, GREY, hint="\n".join(dict.fromkeys(body.missing.values()))),
            Text("Collisions are not checked." if scene is None else "", GREY),
        ]
        gui.add_html(paragraphs(about))
        self.target = PoseHandle(page, body.size, self._changed)
        aimed = " z " if self._axis == Z_AXIS else " aimed "
        self._matches = {each.value.replace("_", " ").replace(" z ", aimed): each for each in Match}
        self._match = gui.add_dropdown("Match", list(self._matches))
        set_value(self._match, list(self._matches)[list(Match).index(match)])
        self._holds = {f"q{i + 1}: {name}": i for i, name in enumerate(model.joint_names)}
        self._hold = gui.add_dropdown("Hold", [_NO_JOINT, *self._holds], visible=joint_count > 1)
        self._follower = Follower(page, self._changed, self._show_joints)
        self._solutions = Solutions(page, body, self._picked, self._clicked)
        self._moves = self._add_move_buttons(max_tilt)
        self._player = Player(page, self._trail, arm, self._limits, self._show_joints, self._solve)
        self._surroundings = scene and Surroundings(page, scene, body.size, self._changed)
        self._self_motion = SelfMotionSlider(page, joint_count > 5 or arm.redundant, self._slid)
        with gui.add_folder("Joints", expand_by_default=joint_count <= 8):
            self._sliders = JointSliders(page, model, body.size, self._jog)
        self._skeleton = gui.add_checkbox("Skeleton", body.needs_skeleton, visible=bool(body.parts))
        for choice in (self._match, self._hold):
            choice.on_update(page.handler(self._changed))
        self._skeleton.on_update(page.handler(self._draw))

    def _add_move_buttons(self, max_tilt: float | None) -> MoveButtons:
        direct: dict[str, Callable[[], None]] = {
            "Move to this solution": lambda: self.move_to_picked(wait=False),
            "Move in a line": lambda: self.move_straight(wait=False),
        }
        around: dict[str, Callable[[], None]] = {
            "Go around to this solution": lambda: self.move_around(to_picked=True, wait=False),
            "Go around to the target": lambda: self.move_around(wait=False),
        }
        return MoveButtons(self._page, direct, around, max_tilt)

    def _question(self) -> Question:
        arm = self._arm
        held = self._holds.get(self._hold.value)
        q = self.joints.copy()
        lock = None if held is None else {arm.joint_names[held]: float(q[held])}
        pose = self.target.pose.copy()
        match = self._matches[self._match.value]
        scene = self._surroundings.avoided if self._surroundings else None
        tilt = self._moves.max_tilt
        return Question(
            arm, q, pose, match, self._axis, lock, self._tolerance, scene, self._limits, tilt
        )

    def _changed(self) -> None:
        """What was planned no longer holds."""
        self._player.reset()
        self._hold.disabled = self._follower.on  # The servo moves every joint.
        if self._follower.on:
            set_value(self._hold, _NO_JOINT)
        self._solve(follow_arm=False)

    def _solve(self, follow_arm: bool = True, keep_arcs: bool = False) -> None:
        question = self._question()
        self._solutions.take(Answer.to(question, self._ball))
        self._follower.aim(question)
        self._moves.offer(
            solved=bool(self.numbers),
            has_scene=question.scene is not None,
            following=self._follower.on,
        )
        if follow_arm:
            self._solutions.pick_at(self.joints)
        self._draw()
        if not keep_arcs:
            self._self_motion.show(question, solved=bool(self.numbers))

    def _draw(self) -> None:
        q = self.joints
        skeleton = self._skeleton.value
        contacts = []
        if self._surroundings:
            marked = next(iter(self.answer.contacts), [])
            if self._follower.on:
                marked = self._follower.holding_back
            contacts = self._surroundings.show(q, marked)
        self._solid.show(q[None], skeleton, contacts=[contacts])
        self._trail.show_postures(skeleton, q)
        hidden = self._follower.on or len(self._trail.postures) > 0
        self._solutions.draw(skeleton, q, hidden)

    def _show_joints(self, q: Floats) -> None:
        self.joints = np.clip(q, *self._arm.limits.T)
        self._sliders.show(self.joints)
        self._draw()

    def _picked(self) -> None:
        if not self._player.busy:
            self._player.reset()
        self._draw()

    def _clicked(self) -> None:
        if self._moves.max_tilt is None:
            self.move_to_picked(wait=False)
        else:
            self.move_around(to_picked=True, wait=False)

    def _jog(self, joint: int, value: float) -> None:
        """The target goes with the tip, unless the joint is held: then the solutions move."""
        self.joints[joint] = value
        if joint != self._holds.get(self._hold.value):
            self.target.place(self._arm.fk(self.joints))
        self._changed()

    def _slid(self, q: Floats) -> None:
        self._player.reset()
        self.joints = np.clip(q, *self._arm.limits.T)
        self._sliders.show(self.joints)
        self._solve(keep_arcs=True)

    def _play(self, plan: Plan, wait: bool, with_postures: bool = False) -> None:
        if self._follower.on:
            self.follow(False)
        self._player.reset()
        self._draw()
        self._player.start(plan, wait, with_postures)
