"""The simulated arm as an executable, with its URDF in the parameter `robot_description`."""

from ik_geometric.ros.runtime import executable


def main() -> None:
    with executable():
        from ik_geometric.ros.simulation.node import SimulatedArm
        from ik_geometric.ros.spinning import run

        run(SimulatedArm)


if __name__ == "__main__":
    main()
