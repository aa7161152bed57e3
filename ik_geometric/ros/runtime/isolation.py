"""A ROS graph that nothing else can reach: 127.0.0.1 only, on a domain id that nobody is using."""

import os
import random
import socket
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ik_geometric.ros.runtime.errors import RuntimeUnavailableError
from ik_geometric.ros.runtime.installation import rclpy_release

# ROS's own LOCALHOST discovery range still binds every interface, hence a Fast DDS profile.
_LOCAL = "<locator><udpv4><address>127.0.0.1</address></udpv4></locator>"
_PROFILE = f"""<dds xmlns="http://www.eprosima.com"><profiles>
<transport_descriptors><transport_descriptor>
  <transport_id>local</transport_id><type>UDPv4</type>
  <sendBufferSize>1048576</sendBufferSize><receiveBufferSize>4194304</receiveBufferSize>
  <maxInitialPeersRange>32</maxInitialPeersRange>
  <interfaceWhiteList><address>127.0.0.1</address></interfaceWhiteList>
</transport_descriptor></transport_descriptors>
<participant profile_name="local" is_default_profile="true"><rtps>
  <userTransports><transport_id>local</transport_id></userTransports>
  <useBuiltinTransports>false</useBuiltinTransports>
  <builtin>
    <initialPeersList>{_LOCAL}</initialPeersList>
    <metatrafficUnicastLocatorList>{_LOCAL}</metatrafficUnicastLocatorList>
  </builtin>
</rtps></participant>
</profiles></dds>"""

_DOMAINS = range(60, 102)  # their ports lie below Linux's ephemeral range
_WAYS_OUT = (
    "ROS_DISCOVERY_SERVER",
    "ROS_STATIC_PEERS",
    "ROS_LOCALHOST_ONLY",
    "ROS2_EASY_MODE",
    "FASTDDS_BUILTIN_TRANSPORTS",
    "FASTDDS_ENVIRONMENT_FILE",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "SKIP_DEFAULT_XML_FILE",
)


@contextmanager
def isolated_graph() -> Iterator[int]:
    """Set the environment, for this process and its children, and yield the domain id."""
    before = dict(os.environ)
    domain, reservation = _reserve_domain()
    with reservation, tempfile.TemporaryDirectory(prefix="ik_geometric-graph-") as folder:
        profile = Path(folder, "loopback.xml")
        profile.write_text(_PROFILE)
        for name in _WAYS_OUT:
            os.environ.pop(name, None)
        os.environ.update(
            ROS_DOMAIN_ID=str(domain),
            ROS_AUTOMATIC_DISCOVERY_RANGE="SYSTEM_DEFAULT",
            RMW_IMPLEMENTATION="rmw_fastrtps_cpp",
            FASTDDS_DEFAULT_PROFILES_FILE=str(profile),
            ROS_LOG_DIR=folder,
        )
        if not _reads_new_profile_variable():
            os.environ["FASTRTPS_DEFAULT_PROFILES_FILE"] = str(profile)
        try:
            yield domain
        finally:
            os.environ.clear()
            os.environ.update(before)


def _reads_new_profile_variable() -> bool:
    """From Kilted on, which also warns about the old one. When in doubt, both are set."""
    return rclpy_release() >= (9,)


def _reserve_domain() -> tuple[int, socket.socket]:
    """A domain whose discovery ports are all free, held by binding the last port of its block."""
    for domain in random.sample(_DOMAINS, len(_DOMAINS)):
        if str(domain) == os.environ.get("ROS_DOMAIN_ID"):
            continue
        first = 7400 + 250 * domain
        try:
            for port in range(first, first + 249):
                _bind(port).close()
            return domain, _bind(first + 249)
        except OSError:
            continue
    raise RuntimeUnavailableError(
        f"No ROS domain from {_DOMAINS[0]} to {_DOMAINS[-1]} is free on 127.0.0.1. Check that the "
        "loopback interface is up, and end other demos or tests."
    )


def _bind(port: int) -> socket.socket:
    udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        udp.bind(("127.0.0.1", port))
    except OSError:
        udp.close()
        raise
    return udp
