"""The node ik_geometric, which puts the parts together."""

import gc
import warnings
from collections.abc import Callable, Mapping
from importlib.util import find_spec

from rclpy.parameter import Parameter

from ik_geometric.description.model import Model
from ik_geometric.errors import InputError, InputWarning
from ik_geometric.ros.display.publisher import Display
from ik_geometric.ros.display.target_marker import TargetMarker
from ik_geometric.ros.execution.actions import Motions
from ik_geometric.ros.jobs.action import JobAction
from ik_geometric.ros.parameters import Parameters, Settings
from ik_geometric.ros.runtime.spinning import Component, Workers
from ik_geometric.ros.scene.cloud_topic import CloudTopic
from ik_geometric.ros.scene.edit_queue import EditQueue
from ik_geometric.ros.scene.surroundings import UNCHECKED
from ik_geometric.ros.services.arm import ArmServices
from ik_geometric.ros.services.chain import ChainService
from ik_geometric.ros.services.scene import SceneService
from ik_geometric.ros.services.self_motion import SelfMotionService
from ik_geometric.ros.servo.switch import ServoSwitch
from ik_geometric.ros.state.description_source import ARM_SETTINGS, DescriptionSource
from ik_geometric.ros.state.served_arm import ServedArm
from ik_geometric.ros.state.workcell import Workcell


class IkNode(Component):
    """It advertises nothing until it has an arm, compiled: a client that waits is then served."""

    def __init__(
        self,
        model: Model | None = None,
        overrides: Mapping[str, object] | None = None,
        before_loading: Callable[[Settings], object] = lambda _: None,
    ) -> None:
        """With a `model`, `overrides` gives the parameters that it was read from."""
        given = [Parameter(name, value=value) for name, value in (overrides or {}).items()]
        super().__init__("ik_geometric", parameter_overrides=given)
        warnings.simplefilter("ignore", InputWarning)  # they go to the log
        parameters = Parameters(self, self._on_change)
        before_loading(parameters.now)
        self._workcell = Workcell(self, parameters)
        self._workers = Workers(self, 2)
        self._edits = EditQueue()
        self._moveit = None
        if find_spec("moveit_msgs"):
            from ik_geometric.ros.scene.moveit_topics import MoveItTopics

            self._moveit = MoveItTopics(self, self._workcell, self._edits)
        self._display = Display(self, self._workcell)
        self._motions = Motions(self, self._workcell, self._display, self._workers)
        self._servo: ServoSwitch | None = None
        self._scene_service: SceneService | None = None
        self._target: TargetMarker | None = None
        self._advertised = self._finished = False
        self._source = DescriptionSource(self, parameters, self._on_load, model)

    def require_scene(self) -> None:
        """For a caller that asked for checks, where a warning would not do."""
        if self._workcell.surroundings.scene is None:
            raise InputError(self._workcell.surroundings.caveat())
        if faults := self._workcell.served.loaded_scene.faults:
            raise InputError(faults[0].words)

    def finish(self) -> None:
        self._finished = True
        if self._servo is not None:
            self._servo.close()
        self._motions.close()
        if self._scene_service is not None:  # only now, since a braking arm still heeds it
            self._scene_service.close()
        for part in (self._source, self._workers, self._edits, self._display):
            part.close()

    def _on_change(self, old: Settings, new: Settings) -> None:
        if any(getattr(old, name) != getattr(new, name) for name in ARM_SETTINGS):
            if self._workcell.claim.is_taken:
                raise InputError("the arm is moving; change its description when it has stopped")
            self._source.apply(new)
        if old.check_collisions != new.check_collisions:
            self._log_checks(new)

    def _on_load(self, served: ServedArm) -> None:
        """Any thread may call this."""
        self._workcell.surroundings.adopt(served.loaded_scene)
        self._workcell.served = served
        if self.executor is None:
            self._announce()
        else:
            self.executor.create_task(self._announce)

    def _announce(self) -> None:
        if self._finished:
            return
        if not self._advertised:
            self._advertised = True
            gc.freeze()  # or each full collection would stop all threads to walk the kernels' types
            self._advertise()
        elif self._target is not None:
            self._target.reset()
        self._workcell.frames.announce_base(self._workcell.served)
        self._display.clear_solutions()
        self._display.clear_plan()
        arm = self._workcell.served.arm
        for warning in arm.model.warnings:
            self.get_logger().warning(warning)
        chain = f"{arm.model.name} from {arm.model.base} to {arm.model.tip}"
        self.get_logger().info(f"Serving {chain}: {arm.method}.")
        self._log_checks(self._workcell.parameters.now)

    def _log_checks(self, settings: Settings) -> None:
        surroundings = self._workcell.surroundings
        log = self.get_logger()
        if settings.check_collisions and (scene := surroundings.scene):
            log.info(f"{scene.coverage} Obstacles in the scene: {len(scene.objects)}.")
        if caveat := surroundings.caveat() if settings.check_collisions else UNCHECKED:
            log.warning(caveat)
        for fault in self._workcell.served.loaded_scene.faults[1:]:  # the caveat has the first
            log.warning(fault.words)

    def _advertise(self) -> None:
        parts = self, self._workcell, self._display
        self._motions.advertise()
        self._servo = ServoSwitch(self, self._workcell)
        JobAction(*parts, self._motions)
        ChainService(*parts, self._workers)
        if self._workcell.parameters.now.interactive_marker:
            self._target = TargetMarker(*parts, self._motions, self._servo)
        SelfMotionService(self, self._workcell, self._workers)
        self._scene_service = SceneService(self, self._workcell, self._edits)
        CloudTopic(self, self._workcell, self._edits)
        if self._moveit is not None:
            from ik_geometric.ros.services.compute_ik import ComputeIk

            self._moveit.start()
            ComputeIk(self, self._workcell, self._workers, self._moveit)
        ArmServices(*parts, self._workers)
