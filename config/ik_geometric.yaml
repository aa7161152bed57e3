# The parameters of the node ik_geometric, at their defaults. Numbers need a decimal point.
/**:
  ros__parameters:
    # The arm. Without the parameter robot_description (URDF text, never run through xacro), the
    # node follows the topic of that name.
    base_link: ""  # empty: the root
    tip_link: ""  # empty: tool0, flange or the only leaf
    # The tool centre point, which targets are then for: x, y, z, roll, pitch, yaw in the tip link.
    tool: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    # The tool's axis that `match: 2` aims along the target's z axis.
    tool_axis: [0.0, 0.0, 1.0]
    # For a pose with no tolerance of its own: x, y, z, rx, ry, rz in its frame. .inf frees an axis.
    # Lines and paths may stray by as much.
    axis_tolerances: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    # The furthest apart that the points of ~/solve_self_motion lie, in joint space.
    self_motion_step: 0.05
    # Motions keep within <safety_controller> limits. With true, so do the services' solutions.
    solve_within_soft_limits: false

    # Refuse a motion that would touch the robot or an obstacle. This is no safety system.
    check_collisions: true
    # The obstacles, in YAML. Without them the node knows of none, not even the floor.
    scene_file: ""
    # SRDF text, for the pairs of links that may touch.
    robot_description_semantic: ""
    # Metres to keep from obstacles, unless the scene file asks for more.
    collision_margin: 0.0
    # Seconds to search for a way around them.
    planning_timeout: 10.0
    # Metres: each point on ~/cloud is a ball of this radius.
    cloud_radius: 0.01
    # Take obstacles from move_group's monitored_planning_scene, where moveit_msgs is installed.
    follow_move_group: true

    # With false, the node only solves and plans.
    allow_motion: true

    # The trajectory controller, and whether to use its "action" or its "topic".
    controller: joint_trajectory_controller
    controller_interface: action

    # The fraction of full speed, from 0.0001 to 1. A goal's own scale multiplies it.
    speed_scale: 1.0
    # A MoveIt-style joint_limits.yaml, which gives accelerations and may tighten the URDF's limits.
    joint_limits_file: ""
    # For joints that the file leaves out. Zero: 2 rad/s^2, or 0.5 m/s^2 for a sliding joint.
    default_acceleration: 0.0
    # Of every joint, in rad/s^3 or m/s^3. Zero: only the limits that the URDF and that file give.
    jerk: 0.0

    # Radians by which what is up at the start of a motion may tilt. Zero: any.
    max_tilt: 0.0
    up: [0.0, 0.0, 1.0]  # in the base frame
    # With true, a continuous joint may end any whole revolution from its value in a goal's `lock`.
    wrap: false

    # For jobs: the gripper's controller, the most effort that it may use (zero leaves that to the
    # controller), and the seconds that it may take to close or open.
    gripper_controller: gripper_controller
    gripper_effort: 0.0
    gripper_timeout: 10.0

    # A motion succeeds once each joint is this near its goal, in radians or metres...
    goal_tolerance: 0.002
    # ...at most this many seconds after the trajectory's end.
    goal_time_tolerance: 1.0
    # How far a joint may lag on the way. Zero keeps the controller's own setting.
    path_tolerance: 0.0

    # Seconds for which a joint position counts as fresh. A motion needs every joint fresh.
    joint_state_timeout: 0.5
    # Seconds to wait for a controller or robot that is absent or silent.
    controller_timeout: 3.0
    # Seconds that the arm may pause, with the controller's topic. With its action there is no limit.
    pause_timeout: 60.0

    # Offer a draggable target to RViz.
    interactive_marker: true
    # Serve MoveIt's compute_ik beside ~/compute_ik, while no other node does.
    global_compute_ik: true

    # The servo is off until ~/servo/enable is called, unless this is true.
    servo_at_start: false
    # It drives `controller` by its topic ("trajectory"), or `servo_controller` ("forward").
    servo_output: trajectory
    servo_controller: forward_position_controller
    # Ticks a second, and the seconds by which they run ahead of a trajectory controller.
    servo_rate: 100.0
    servo_latency: 0.03
    # It brakes this many seconds after the last command.
    servo_timeout: 0.2
    # The frame of twists that name none. Empty: the base link.
    servo_frame: ""
    # What one unit of a command is, in metres or radians a second.
    servo_linear_scale: 1.0
    servo_angular_scale: 1.0
    servo_joint_scale: 1.0
    # Plan a way to a pose that rests beyond an obstacle.
    servo_detours: false
    # It gives up if a joint is further than the tolerance from every command of the last seconds.
    servo_max_lag: 0.3
    servo_tolerance: 0.05
