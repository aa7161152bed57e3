"""The node as an executable. Its settings are ROS parameters, given after --ros-args."""

from ik_geometric.ros.runtime import executable


def main() -> None:
    with executable():
        from ik_geometric.ros.node import IkNode
        from ik_geometric.ros.spinning import run

        run(IkNode)


if __name__ == "__main__":
    main()
