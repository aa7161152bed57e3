"""The node as an executable. Its settings are ROS parameters, given after --ros-args."""

import os

from ik_geometric.ros.runtime.installation import executable


def main() -> None:
    with executable():
        from ik_geometric.ros.node import IkNode
        from ik_geometric.ros.runtime.spinning import run

        run(IkNode)
    # Python would wait for a thread that is still compiling or planning, which nobody needs now.
    os._exit(0)


if __name__ == "__main__":
    main()
