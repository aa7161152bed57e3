"""Two servers of one name would race, so ours yields."""

import pytest
import rclpy
from rclpy.context import Context
from std_srvs.srv import Trigger
from support.ros_rig import eventually

from ik_geometric.ros.runtime.spinning import Component, spinning
from ik_geometric.ros.services.shared_name import SharedName


@pytest.mark.parametrize("rivals_name", ["ask", "~/ask"])
def test_the_name_is_served_only_while_wanted_and_unclaimed(rig, rivals_name):
    context, wanted = Context(), [True]
    rclpy.init(args=[], context=context)
    node = Component("ours", namespace=rig.namespace, context=context)

    def serve(name, owner=node):
        return owner.create_service(Trigger, name, lambda _, response: response)

    def is_served():
        return any(service.srv_type is Trigger for service in node.services)

    SharedName(node, "ask", serve, lambda: wanted[-1])
    with spinning(node):
        eventually(is_served)
        rival = serve(rivals_name, rig.node)
        eventually(lambda: not is_served())
        rig.node.destroy_service(rival)
        eventually(is_served)
        wanted.append(False)
        eventually(lambda: not is_served())
    context.shutdown()
