<?xml version="1.0"?>
<!--
  The RRSR arm of Kong, Du, Sun and Zhang, "Solution and Application of Two Inverse Kinematics
  Subproblems": two parallel axes, a spherical joint (joints 3 to 5) and a last hinge.
  The lengths are the paper's. The limits are ours, and admit every solution in its two tables.
-->
<robot name="rrsr">
  <material name="shell"><color rgba="0.88 0.89 0.91 1"/></material>
  <material name="accent"><color rgba="0.95 0.5 0.13 1"/></material>
  <material name="steel"><color rgba="0.24 0.26 0.3 1"/></material>

  <link name="base_link">
    <visual>
      <origin xyz="0.07 0 -0.036"/>
      <geometry><box size="0.2 0.11 0.012"/></geometry>
      <material name="steel"/>
    </visual>
    <visual>
      <origin xyz="0.14 0 -0.015"/>
      <geometry><box size="0.03 0.044 0.03"/></geometry>
      <material name="steel"/>
    </visual>
    <visual>
      <origin xyz="0.14 0 0" rpy="0 1.5708 0"/>
      <geometry><cylinder radius="0.022" length="0.03"/></geometry>
      <material name="steel"/>
    </visual>
    <collision>
      <origin xyz="0.07 0 -0.036"/>
      <geometry><box size="0.2 0.11 0.012"/></geometry>
    </collision>
    <collision>
      <origin xyz="0.14 0 -0.015"/>
      <geometry><box size="0.03 0.044 0.03"/></geometry>
    </collision>
    <collision>
      <origin xyz="0.14 0 0" rpy="0 1.5708 0"/>
      <geometry><cylinder radius="0.022" length="0.03"/></geometry>
    </collision>
  </link>

  <joint name="joint_1" type="revolute">
    <parent link="base_link"/>
    <child link="link_1"/>
    <origin xyz="0.096 0 0"/>
    <axis xyz="1 0 0"/>
    <limit lower="-3.1" upper="3.1" velocity="2.0" effort="20"/>
  </joint>
  <link name="link_1">
    <visual>
      <origin xyz="0.021 0 0" rpy="0 1.5708 0"/>
      <geometry><cylinder radius="0.02" length="0.016"/></geometry>
      <material name="accent"/>
    </visual>
    <visual>
      <origin xyz="0.021 0 0.045"/>
      <geometry><box size="0.012 0.028 0.09"/></geometry>
      <material name="shell"/>
    </visual>
    <visual>
      <origin xyz="0.021 0 0.09" rpy="0 1.5708 0"/>
      <geometry><cylinder radius="0.018" length="0.016"/></geometry>
      <material name="accent"/>
    </visual>
    <collision>
      <origin xyz="0.021 0 0" rpy="0 1.5708 0"/>
      <geometry><cylinder radius="0.02" length="0.016"/></geometry>
    </collision>
    <collision>
      <origin xyz="0.021 0 0.045"/>
      <geometry><box size="0.012 0.028 0.09"/></geometry>
    </collision>
    <collision>
      <origin xyz="0.021 0 0.09" rpy="0 1.5708 0"/>
      <geometry><cylinder radius="0.018" length="0.016"/></geometry>
    </collision>
  </link>

  <joint name="joint_2" type="revolute">
    <parent link="link_1"/>
    <child link="link_2"/>
    <origin xyz="0 0 0.09"/>
    <axis xyz="1 0 0"/>
    <limit lower="-3.1" upper="3.1" velocity="2.0" effort="20"/>
  </joint>
  <link name="link_2">
    <visual>
      <origin xyz="0 0 0" rpy="0 1.5708 0"/>
      <geometry><cylinder radius="0.018" length="0.024"/></geometry>
      <material name="steel"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.04"/>
      <geometry><box size="0.014 0.024 0.08"/></geometry>
      <material name="shell"/>
    </visual>
    <collision>
      <origin xyz="0 0 0" rpy="0 1.5708 0"/>
      <geometry><cylinder radius="0.018" length="0.024"/></geometry>
    </collision>
    <!-- It ends where it enters the ball, inside which nothing can touch. -->
    <collision>
      <origin xyz="0 0 0.0345"/>
      <geometry><box size="0.014 0.024 0.069"/></geometry>
    </collision>
  </link>

  <joint name="joint_3" type="revolute">
    <parent link="link_2"/>
    <child link="link_3"/>
    <origin xyz="0 0 0.09"/>
    <axis xyz="1 0 0"/>
    <limit lower="-3.3" upper="3.3" velocity="3.0" effort="10"/>
  </joint>
  <link name="link_3">
    <visual>
      <origin xyz="0 0 0" rpy="0 1.5708 0"/>
      <geometry><cylinder radius="0.012" length="0.046"/></geometry>
      <material name="steel"/>
    </visual>
    <!-- The pin's ends are within link_4's sphere. -->
    <collision>
      <origin xyz="0 0 0"/>
      <geometry><sphere radius="0.012"/></geometry>
    </collision>
  </link>

  <joint name="joint_4" type="revolute">
    <parent link="link_3"/>
    <child link="link_4"/>
    <origin xyz="0 0 0"/>
    <axis xyz="0 1 0"/>
    <limit lower="-3.3" upper="3.3" velocity="3.0" effort="10"/>
  </joint>
  <link name="link_4">
    <visual>
      <origin xyz="0 0 0"/>
      <geometry><sphere radius="0.02"/></geometry>
      <material name="accent"/>
    </visual>
    <collision>
      <origin xyz="0 0 0"/>
      <geometry><sphere radius="0.026"/></geometry>
    </collision>
  </link>

  <joint name="joint_5" type="revolute">
    <parent link="link_4"/>
    <child link="link_5"/>
    <origin xyz="0 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-3.3" upper="3.3" velocity="3.0" effort="10"/>
  </joint>
  <link name="link_5">
    <visual>
      <origin xyz="0 0 0.03"/>
      <geometry><cylinder radius="0.012" length="0.03"/></geometry>
      <material name="steel"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.095"/>
      <geometry><cylinder radius="0.009" length="0.15"/></geometry>
      <material name="shell"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.18" rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.016" length="0.024"/></geometry>
      <material name="accent"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.034"/>
      <geometry><cylinder radius="0.012" length="0.022"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0 0.095"/>
      <geometry><cylinder radius="0.009" length="0.15"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0 0.18" rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.016" length="0.024"/></geometry>
    </collision>
  </link>

  <joint name="joint_6" type="revolute">
    <parent link="link_5"/>
    <child link="link_6"/>
    <origin xyz="0 0 0.18"/>
    <axis xyz="0 -1 0"/>
    <limit lower="-3.1" upper="3.1" velocity="3.0" effort="5"/>
  </joint>
  <link name="link_6">
    <visual>
      <origin xyz="0 0 0" rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.01" length="0.036"/></geometry>
      <material name="steel"/>
    </visual>
    <visual>
      <origin xyz="-0.048 0 0"/>
      <geometry><box size="0.096 0.016 0.012"/></geometry>
      <material name="shell"/>
    </visual>
    <visual>
      <origin xyz="-0.096 0 0"/>
      <geometry><cylinder radius="0.016" length="0.016"/></geometry>
      <material name="steel"/>
    </visual>
    <collision>
      <origin xyz="0 0 0" rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.01" length="0.036"/></geometry>
    </collision>
    <collision>
      <origin xyz="-0.048 0 0"/>
      <geometry><box size="0.096 0.016 0.012"/></geometry>
    </collision>
    <collision>
      <origin xyz="-0.096 0 0"/>
      <geometry><cylinder radius="0.016" length="0.016"/></geometry>
    </collision>
  </link>

  <joint name="tool_mount" type="fixed">
    <parent link="link_6"/>
    <child link="tool0"/>
    <origin xyz="-0.096 0 0"/>
  </joint>
  <link name="tool0"/>

  <!-- Mock hardware, which starts away from every singularity. -->
  <ros2_control name="rrsr" type="system">
    <hardware><plugin>mock_components/GenericSystem</plugin></hardware>
    <joint name="joint_1">
      <command_interface name="position"/>
      <state_interface name="position"><param name="initial_value">0.6</param></state_interface>
      <state_interface name="velocity"/>
    </joint>
    <joint name="joint_2">
      <command_interface name="position"/>
      <state_interface name="position"><param name="initial_value">-1.2</param></state_interface>
      <state_interface name="velocity"/>
    </joint>
    <joint name="joint_3">
      <command_interface name="position"/>
      <state_interface name="position"><param name="initial_value">0.4</param></state_interface>
      <state_interface name="velocity"/>
    </joint>
    <joint name="joint_4">
      <command_interface name="position"/>
      <state_interface name="position"><param name="initial_value">0.3</param></state_interface>
      <state_interface name="velocity"/>
    </joint>
    <joint name="joint_5">
      <command_interface name="position"/>
      <state_interface name="position"><param name="initial_value">0.0</param></state_interface>
      <state_interface name="velocity"/>
    </joint>
    <joint name="joint_6">
      <command_interface name="position"/>
      <state_interface name="position"><param name="initial_value">0.3</param></state_interface>
      <state_interface name="velocity"/>
    </joint>
  </ros2_control>
</robot>
