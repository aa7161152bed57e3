import pytest
from visualization_msgs.msg import MarkerArray


@pytest.fixture
def drawn(robot):
    """The messages on ~/solutions."""
    arrays = []
    topic = robot.node.create_subscription(MarkerArray, "ik_geometric/solutions", arrays.append, 9)
    yield arrays
    robot.node.destroy_subscription(topic)
