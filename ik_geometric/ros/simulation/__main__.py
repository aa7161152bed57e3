"""The simulated arm as an executable, with its URDF in the parameter `robot_description`."""

from ik_geometric.ros.runtime.installation import executable


def main() -> None:
    with executable():
        from ik_geometric.ros.runtime.spinning import run
        from ik_geometric.ros.simulation.node import SimulatedArm

        run(SimulatedArm)


if __name__ == "__main__":
    main()
