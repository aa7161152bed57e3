"""pink, with a frame task, a weak posture task, and its default limits."""

from collections.abc import Callable

import pink
import pinocchio as pin

from benchmarks.workcells.robots import Robot
from ik_geometric.arrays import Floats


def tracker(robot: Robot, urdf: str, start: Floats, period: float) -> Callable[[Floats], Floats]:
    """A function from a target to the joints after one tick."""
    model = pin.buildModelFromXML(urdf)
    configuration = pink.Configuration(model, model.createData(), start)
    tool = pink.FrameTask(robot.tip, position_cost=1.0, orientation_cost=1.0, lm_damping=1.0)
    posture = pink.PostureTask(cost=1e-2)
    posture.set_target(start)

    def track(pose: Floats) -> Floats:
        tool.set_target(pin.SE3(pose))
        velocity = pink.solve_ik(configuration, [tool, posture], period, solver="daqp")
        configuration.integrate_inplace(velocity, period)
        return configuration.q

    return track
