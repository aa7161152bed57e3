# ros2_control's controllers for the simulated arm, in any namespace.

/**/controller_manager:
  ros__parameters:
    update_rate: 100  # Hz
    joint_state_broadcaster:
      type: joint_state_broadcaster/JointStateBroadcaster
    joint_trajectory_controller:
      type: joint_trajectory_controller/JointTrajectoryController

/**/joint_trajectory_controller:
  ros__parameters:
    # Those of the bundled six-joint arms. simulate.launch.py puts the chosen arm's in their place.
    joints: [joint_1, joint_2, joint_3, joint_4, joint_5, joint_6]
    command_interfaces: [position]
    state_interfaces: [position, velocity]
    # No `constraints` are needed: the node sends tolerances with every goal.
