# ros2_control's controllers for the simulated arm, in any namespace.

/**/controller_manager:
  ros__parameters:
    update_rate: 100  # Hz
    joint_state_broadcaster:
      type: joint_state_broadcaster/JointStateBroadcaster
    joint_trajectory_controller:
      type: joint_trajectory_controller/JointTrajectoryController
    forward_position_controller:
      type: forward_command_controller/ForwardCommandController

/**/joint_trajectory_controller:
  ros__parameters:
    # Those of the bundled six-joint arms. simulate.launch.py puts the chosen arm's in their place.
    joints: [joint_1, joint_2, joint_3, joint_4, joint_5, joint_6]
    command_interfaces: [position]
    state_interfaces: [position, velocity]
    # No `constraints` are needed: the node sends tolerances with every goal.
    # A braking ramp or the servo's next message then starts at the command, and not at the arm,
    # which lags. On Humble this name does nothing: write `open_loop_control` there.
    interpolate_from_desired_state: true

# For servo:=forward, in place of the trajectory controller.
/**/forward_position_controller:
  ros__parameters:
    joints: [joint_1, joint_2, joint_3, joint_4, joint_5, joint_6]
    interface_name: position
