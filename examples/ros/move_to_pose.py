"""Get every solution for a pose, then move there. First: ik-geometric serve motoman_like --sim"""

import math

import rclpy
from geometry_msgs.msg import Point, PoseStamped, Quaternion
from ik_geometric_interfaces.action import MoveToPose
from ik_geometric_interfaces.srv import SolveIK
from rclpy.action import ActionClient

try:
    from tf_transformations import quaternion_from_euler
except ImportError:  # The embedded runtime lacks it. SciPy's "xyz" is the same convention.
    from scipy.spatial.transform import Rotation

    def quaternion_from_euler(roll, pitch, yaw):
        return Rotation.from_euler("xyz", [roll, pitch, yaw]).as_quat()


def wait(future):
    rclpy.spin_until_future_complete(node, future)
    return future.result()


rclpy.init()
node = rclpy.create_node("example")
solver = node.create_client(SolveIK, "ik_geometric/solve_ik")
mover = ActionClient(node, MoveToPose, "ik_geometric/move_to_pose")
solver.wait_for_service()
mover.wait_for_server()

target = PoseStamped()
target.pose.position = Point(x=0.7, y=0.2, z=0.8)
x, y, z, w = quaternion_from_euler(0.0, math.pi / 4, 0.0)
target.pose.orientation = Quaternion(x=x, y=y, z=z, w=w)

reply = wait(solver.call_async(SolveIK.Request(target=target)))
print(reply.message)
for solution in reply.solutions:
    print([round(value, 3) for value in solution.positions])

goal = wait(mover.send_goal_async(MoveToPose.Goal(target=target)))
result = wait(goal.get_result_async()).result
print(result.message, f"Off by {result.position_error:.1e} m.")
rclpy.shutdown()
raise SystemExit(result.status)
