"""The node and the simulated arm as separate processes, and a client that watches them."""

import io
import itertools
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path

import numpy as np
import yourdfpy
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion
from ik_geometric_interfaces.action import MoveToPose
from ik_geometric_interfaces.srv import SolveFK
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from sensor_msgs.msg import JointState
from std_msgs.msg import Header
from transforms3d.quaternions import mat2quat, quat2mat

from ik_geometric.description.bundled import bundled_path
from ik_geometric.ros.client.blocking import connect
from ik_geometric.ros.execution.drive import POLL
from ik_geometric.ros.runtime.processes import NODE, SIMULATED_ARM, node_process
from ik_geometric.ros.runtime.spinning import wait_until

MOTOMAN = bundled_path("motoman_like").read_text()
JOINTS = [f"joint_{number}" for number in range(1, 7)]
PATIENCE = 30.0  # for what must happen; a busy machine is not a fault
COMPILING = 900.0
_NUMBERS = itertools.count()


def eventually(condition, timeout=PATIENCE):
    assert wait_until(condition, timeout), "it never happened"


@cache
def _judge(urdf):
    return yourdfpy.URDF.load(io.BytesIO(urdf.encode()), load_meshes=False)


def fk(q, link="tool0", frame="base_link", urdf=MOTOMAN):
    """By yourdfpy, which shares nothing with the product."""
    robot = _judge(urdf)
    robot.update_cfg(np.array(q, float))
    return np.array(robot.get_transform(link, frame))


def as_pose(matrix):
    w, x, y, z = mat2quat(matrix[:3, :3]).tolist()
    position = Point(**dict(zip("xyz", matrix[:3, 3].tolist(), strict=True)))
    return Pose(position=position, orientation=Quaternion(x=x, y=y, z=z, w=w))


def as_matrix(pose):
    matrix, q = np.eye(4), pose.orientation
    matrix[:3, :3] = quat2mat([q.w, q.x, q.y, q.z])
    matrix[:3, 3] = pose.position.x, pose.position.y, pose.position.z
    return matrix


def stamped(matrix, frame=""):
    return PoseStamped(header=Header(frame_id=frame), pose=as_pose(matrix))


def shifted(matrix, x=0.0, y=0.0, z=0.0):
    moved = matrix.copy()
    moved[:3, 3] += x, y, z
    return moved


def seconds(value):
    return value.sec + value.nanosec / 1e9


def shows_solution(arrays, q, namespace="solution 1"):
    """Whether the last visual of an arm, which is on link 6, was drawn where `q` puts it."""
    markers = [marker for marker in arrays[-1].markers if marker.ns == namespace] if arrays else []
    expected = fk(q, "link_6") @ [0.09, 0, 0, 1]
    return any(np.allclose(as_matrix(marker.pose)[:, 3], expected) for marker in markers)


class Rig:
    """One robot's namespace. `history` holds (stamp, positions by name) of its joint states."""

    def __init__(self, stack):
        self._stack = stack
        self.namespace = f"/rig_{next(_NUMBERS)}"
        self._log = Path(stack.enter_context(tempfile.TemporaryDirectory()), "log")
        self.client = stack.enter_context(connect(f"{self.namespace}/ik_geometric", PATIENCE))
        self.node, self.call = self.client.node, self.client.call
        self.history = []
        self._setter = self.node.create_client(SetParameters, "ik_geometric/set_parameters")
        self._arm_setter = self.node.create_client(SetParameters, "simulated_arm/set_parameters")
        self.node.create_subscription(JointState, "joint_states", self._record, 200)

    def _record(self, state):
        positions = dict(zip(state.name, state.position, strict=False))
        if len(positions) == 1:
            return  # a test's own message, for a joint outside the chain
        self.history.append((seconds(state.header.stamp), positions))

    @property
    def log(self):
        return self._log.read_text()

    @property
    def joints(self):
        return np.array([self.history[-1][1][name] for name in JOINTS])

    @contextmanager
    def _process(self, module, parameters, remap):
        ros_args = ["-r", f"__ns:={self.namespace}", *(w for rule in remap for w in ("-r", rule))]
        with (
            self._log.open("a") as log,
            node_process(
                module, parameters, ros_args, stdout=log, stderr=subprocess.STDOUT
            ) as process,
        ):
            yield process

    def start_node(self, wait=True, **parameters):
        patient = {"joint_state_timeout": 5.0, "controller_timeout": 10.0}
        self.process = self._stack.enter_context(self._process(NODE, patient | parameters, ()))
        if wait:
            self.wait_for_node()

    def wait_for_node(self):
        eventually(lambda: self.client.is_ready() or self.process.poll() is not None, COMPILING)
        assert self.client.is_ready(), self.log

    @contextmanager
    def simulated_arm(self, urdf=MOTOMAN, remap=(), **parameters):
        with self._process(SIMULATED_ARM, {"robot_description": urdf, **parameters}, remap) as arm:
            if "joint_states:=unheard" in remap:
                unheard = self.listen(JointState, "unheard")
                eventually(lambda: len(unheard) > 20)
            elif not remap:
                self.settle()
            yield arm

    def start_arm(self, **options):
        self.arm = self._stack.enter_context(self.simulated_arm(**options))

    def settle(self, states=5):
        """Wait for joint states made from now on."""
        now = time.time()
        eventually(lambda: len(self.history) > states and self.history[-states][0] > now)

    def wait_until_at_rest(self):
        def rests():
            self.settle()
            rows = [list(positions.values()) for _, positions in self.history[-5:]]
            return np.ptp(rows, axis=0).max() < 1e-10

        eventually(rests)

    def wait_until_cruising(self, speed=0.4):
        """Until joint 1 turns at so many radians a second."""

        def cruises():
            (then, before), *_, (now, after) = self.history[-5:]
            return abs(after["joint_1"] - before["joint_1"]) >= speed * (now - then)

        eventually(cruises)

    def wait_while_node_watches(self, feedback, seconds):
        """Until a motion has sent the feedback of at least so many seconds."""
        enough = len(feedback) + seconds / POLL
        eventually(lambda: len(feedback) >= enough)

    def wait_until_node_sees(self, q):
        def sees():
            reply = self.call(SolveFK.Request())
            return not reply.status and np.allclose(as_matrix(reply.pose.pose), fk(q), atol=1e-9)

        eventually(sees)

    def ask(self, service, request):
        eventually(service.service_is_ready)
        future = service.call_async(request)
        eventually(future.done, COMPILING)
        return future.result()

    def _set(self, setter, values):
        parameters = [Parameter(k, value=v).to_parameter_msg() for k, v in values.items()]
        results = self.ask(setter, SetParameters.Request(parameters=parameters)).results
        return [result.reason for result in results if not result.successful]

    def set(self, **values):
        """The reasons for those that the node refuses."""
        return self._set(self._setter, values)

    def set_arm(self, **values):
        assert not self._set(self._arm_setter, values)

    def listen(self, kind, topic, qos=100):
        received = []
        self.node.create_subscription(kind, topic, received.append, qos)
        return received

    @staticmethod
    def state_of(q):
        return JointState(position=list(map(float, q)))

    def perform(self, goal):
        return self.client.finish(self.client.start(goal), PATIENCE)

    def move(self, target, **fields):
        return self.perform(MoveToPose.Goal(target=stamped(target), **fields))

    def start_long_move(self, **fields):
        """A swing of joint 1 by over two radians. Returns its handle once the arm is well away."""
        self.wait_until_at_rest()
        start = self.joints
        self.wait_until_node_sees(start)
        goal = start.copy()
        goal[0] = -2.2 if start[0] > 0 else 2.2
        self.feedback = []
        request = MoveToPose.Goal(target=stamped(fk(goal)), **{"speed_scale": 0.3} | fields)
        handle = self.client.start(request, self.feedback.append)
        eventually(lambda: abs(self.joints[0] - start[0]) > 0.15)
        return handle

    def assert_braked(self, since, acceleration=2.0):
        """Joint 1 came to rest well short of its goal, with no step in its speed."""
        self.settle(15)
        times = np.array([stamp for stamp, _ in self.history[since:]])
        angles = np.array([positions["joint_1"] for _, positions in self.history[since:]])
        assert np.ptp(angles[-10:]) == 0
        assert abs(abs(angles[-1]) - 2.2) > 0.1
        # Over five cycles, to average out the rounding of the stamps.
        times, angles = times[::5] - times[0], angles[::5]
        speeds = np.diff(angles) / np.diff(times)
        changes = 2 * np.diff(speeds) / (times[2:] - times[:-2])
        assert np.abs(speeds).max() > 0.2
        assert np.abs(changes).max() <= acceleration * 1.05


@contextmanager
def open_rig():
    with ExitStack() as stack:
        yield Rig(stack)
