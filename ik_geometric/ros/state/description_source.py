"""Keeping the served arm in step with the robot description. A bad one changes nothing."""

import threading
from collections.abc import Callable
from functools import partial

from std_msgs.msg import String

from ik_geometric.description.chain import model_of_chain
from ik_geometric.description.model import Model
from ik_geometric.description.urdf import parse_robot
from ik_geometric.errors import InputError
from ik_geometric.ros.messages import LATCHED
from ik_geometric.ros.parameters import Parameters, Settings
from ik_geometric.ros.replies import status_of
from ik_geometric.ros.runtime.processes import interruptibly
from ik_geometric.ros.runtime.spinning import Component, Workers
from ik_geometric.ros.state.served_arm import ServedArm
from ik_geometric.simd.progress import reporting_to

ARM_SETTINGS = (
    "robot_description",
    "base_link",
    "tip_link",
    "joint_limits_file",
    "default_acceleration",
    "jerk",
    "solve_within_soft_limits",
    "tool",
    "tool_axis",
    "axis_tolerances",
    "scene_file",
    "robot_description_semantic",
    "collision_margin",
)


class DescriptionSource:
    """The parameter wins over the topic, so a robot's nominal URDF never replaces a chosen one."""

    def __init__(
        self,
        node: Component,
        parameters: Parameters,
        on_load: Callable[[ServedArm], None],
        model: Model | None = None,
    ) -> None:
        """A `model` stands for the parameter, and knows where its file's meshes are."""
        self._parameters = parameters
        self._on_load = on_load
        self._log = node.get_logger()
        self._loader = Workers(node, 1)
        self._loading = threading.Lock()
        self._newest = self._published = ""  # from the topic: the last text, and the last good one
        topic = node.create_subscription(String, "robot_description", self._on_topic, LATCHED)
        settings = parameters.now
        # Its text lacks some of what a given model knows, such as a MuJoCo model's obstacles.
        self._given = {settings.robot_description: model.robot} if model and model.robot else {}
        if model is None and settings.robot_description:
            model = self._model_of(settings.robot_description, settings)
        if model is not None:
            on_load(interruptibly(partial(self._compiled, model, settings)))
        else:
            self._log.info(f"Waiting for a robot description on {topic.topic_name}")

    def apply(self, settings: Settings) -> None:
        """Reload for new settings before they take effect, or raise InputError."""
        if not self._loading.acquire(blocking=False):
            raise InputError("a description is being loaded; try again shortly")
        try:
            if settings.robot_description:
                self._load(settings.robot_description, settings)
            elif self._published or self._newest:
                self._load(text := self._published or self._newest, settings)
                self._published = text
        finally:
            self._loading.release()

    def close(self) -> None:
        self._loader.close()

    def _on_topic(self, message: String) -> None:
        self._newest = message.data
        if self._parameters.now.robot_description:
            self._published = ""
        else:
            self._loader.start(self._load_newest)

    def _load_newest(self) -> None:
        with self._loading:
            text = self._newest
            settings = self._parameters.now
            if settings.robot_description or (text and text == self._published):
                return
            try:
                self._load(text, settings)
                self._published = text
            except Exception as error:
                self._log.error(f"Ignoring a new robot description: {status_of(error)[1]}")

    def _load(self, text: str, settings: Settings) -> None:
        self._on_load(self._compiled(self._model_of(text, settings), settings))

    def _compiled(self, model: Model, settings: Settings) -> ServedArm:
        with reporting_to(lambda progress: self._log.info(str(progress))):
            return ServedArm.load(model, settings)

    def _model_of(self, text: str, settings: Settings) -> Model:
        robot = self._given.get(text) or parse_robot(text)
        return model_of_chain(robot, settings.base_link or None, settings.tip_link or None)
