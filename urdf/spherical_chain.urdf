<?xml version="1.0"?>
<!--
  Five ball joints in a row. Each is three hinges through one point: two bend the chain (x, y)
  and the third twists the next link (z). The limits on y keep every ball clear of gimbal lock.
-->
<robot name="spherical_chain">
  <material name="shell"><color rgba="0.88 0.89 0.91 1"/></material>
  <material name="accent"><color rgba="0.13 0.62 0.55 1"/></material>
  <material name="steel"><color rgba="0.24 0.26 0.3 1"/></material>

  <link name="base_link">
    <visual>
      <origin xyz="0 0 0.008"/>
      <geometry><cylinder radius="0.09" length="0.016"/></geometry>
      <material name="steel"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.05"/>
      <geometry><cylinder radius="0.028" length="0.07"/></geometry>
      <material name="steel"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.008"/>
      <geometry><cylinder radius="0.09" length="0.016"/></geometry>
    </collision>
    <!-- It ends where it enters the ball, inside which nothing can touch. -->
    <collision>
      <origin xyz="0 0 0.044"/>
      <geometry><cylinder radius="0.028" length="0.056"/></geometry>
    </collision>
  </link>

  <joint name="ball_1_x" type="revolute">
    <parent link="base_link"/>
    <child link="gimbal_1x"/>
    <origin xyz="0 0 0.1"/>
    <axis xyz="1 0 0"/>
    <limit lower="-1.5" upper="1.5" velocity="2.0" effort="50"/>
  </joint>
  <link name="gimbal_1x"/>
  <joint name="ball_1_y" type="revolute">
    <parent link="gimbal_1x"/>
    <child link="gimbal_1y"/>
    <origin xyz="0 0 0"/>
    <axis xyz="0 1 0"/>
    <limit lower="-1.4" upper="1.4" velocity="2.0" effort="50"/>
  </joint>
  <link name="gimbal_1y"/>
  <joint name="ball_1_z" type="revolute">
    <parent link="gimbal_1y"/>
    <child link="link_1"/>
    <origin xyz="0 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-3.1" upper="3.1" velocity="2.0" effort="50"/>
  </joint>
  <link name="link_1">
    <visual>
      <origin xyz="0 0 0"/>
      <geometry><sphere radius="0.04"/></geometry>
      <material name="accent"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.11"/>
      <geometry><cylinder radius="0.022" length="0.22"/></geometry>
      <material name="shell"/>
    </visual>
    <collision>
      <origin xyz="0 0 0"/>
      <geometry><sphere radius="0.04"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0 0.11"/>
      <geometry><cylinder radius="0.022" length="0.22"/></geometry>
    </collision>
  </link>

  <joint name="ball_2_x" type="revolute">
    <parent link="link_1"/>
    <child link="gimbal_2x"/>
    <origin xyz="0 0 0.22"/>
    <axis xyz="1 0 0"/>
    <limit lower="-1.5" upper="1.5" velocity="2.0" effort="40"/>
  </joint>
  <link name="gimbal_2x"/>
  <joint name="ball_2_y" type="revolute">
    <parent link="gimbal_2x"/>
    <child link="gimbal_2y"/>
    <origin xyz="0 0 0"/>
    <axis xyz="0 1 0"/>
    <limit lower="-1.4" upper="1.4" velocity="2.0" effort="40"/>
  </joint>
  <link name="gimbal_2y"/>
  <joint name="ball_2_z" type="revolute">
    <parent link="gimbal_2y"/>
    <child link="link_2"/>
    <origin xyz="0 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-3.1" upper="3.1" velocity="2.0" effort="40"/>
  </joint>
  <link name="link_2">
    <visual>
      <origin xyz="0 0 0"/>
      <geometry><sphere radius="0.037"/></geometry>
      <material name="accent"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.1"/>
      <geometry><cylinder radius="0.02" length="0.2"/></geometry>
      <material name="shell"/>
    </visual>
    <collision>
      <origin xyz="0 0 0"/>
      <geometry><sphere radius="0.037"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0 0.1"/>
      <geometry><cylinder radius="0.02" length="0.2"/></geometry>
    </collision>
  </link>

  <joint name="ball_3_x" type="revolute">
    <parent link="link_2"/>
    <child link="gimbal_3x"/>
    <origin xyz="0 0 0.2"/>
    <axis xyz="1 0 0"/>
    <limit lower="-1.5" upper="1.5" velocity="2.0" effort="30"/>
  </joint>
  <link name="gimbal_3x"/>
  <joint name="ball_3_y" type="revolute">
    <parent link="gimbal_3x"/>
    <child link="gimbal_3y"/>
    <origin xyz="0 0 0"/>
    <axis xyz="0 1 0"/>
    <limit lower="-1.4" upper="1.4" velocity="2.0" effort="30"/>
  </joint>
  <link name="gimbal_3y"/>
  <joint name="ball_3_z" type="revolute">
    <parent link="gimbal_3y"/>
    <child link="link_3"/>
    <origin xyz="0 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-3.1" upper="3.1" velocity="2.0" effort="30"/>
  </joint>
  <link name="link_3">
    <visual>
      <origin xyz="0 0 0"/>
      <geometry><sphere radius="0.034"/></geometry>
      <material name="accent"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.09"/>
      <geometry><cylinder radius="0.018" length="0.18"/></geometry>
      <material name="shell"/>
    </visual>
    <collision>
      <origin xyz="0 0 0"/>
      <geometry><sphere radius="0.034"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0 0.09"/>
      <geometry><cylinder radius="0.018" length="0.18"/></geometry>
    </collision>
  </link>

  <joint name="ball_4_x" type="revolute">
    <parent link="link_3"/>
    <child link="gimbal_4x"/>
    <origin xyz="0 0 0.18"/>
    <axis xyz="1 0 0"/>
    <limit lower="-1.5" upper="1.5" velocity="2.0" effort="20"/>
  </joint>
  <link name="gimbal_4x"/>
  <joint name="ball_4_y" type="revolute">
    <parent link="gimbal_4x"/>
    <child link="gimbal_4y"/>
    <origin xyz="0 0 0"/>
    <axis xyz="0 1 0"/>
    <limit lower="-1.4" upper="1.4" velocity="2.0" effort="20"/>
  </joint>
  <link name="gimbal_4y"/>
  <joint name="ball_4_z" type="revolute">
    <parent link="gimbal_4y"/>
    <child link="link_4"/>
    <origin xyz="0 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-3.1" upper="3.1" velocity="2.0" effort="20"/>
  </joint>
  <link name="link_4">
    <visual>
      <origin xyz="0 0 0"/>
      <geometry><sphere radius="0.031"/></geometry>
      <material name="accent"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.08"/>
      <geometry><cylinder radius="0.016" length="0.16"/></geometry>
      <material name="shell"/>
    </visual>
    <collision>
      <origin xyz="0 0 0"/>
      <geometry><sphere radius="0.031"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0 0.08"/>
      <geometry><cylinder radius="0.016" length="0.16"/></geometry>
    </collision>
  </link>

  <joint name="ball_5_x" type="revolute">
    <parent link="link_4"/>
    <child link="gimbal_5x"/>
    <origin xyz="0 0 0.16"/>
    <axis xyz="1 0 0"/>
    <limit lower="-1.5" upper="1.5" velocity="2.0" effort="10"/>
  </joint>
  <link name="gimbal_5x"/>
  <joint name="ball_5_y" type="revolute">
    <parent link="gimbal_5x"/>
    <child link="gimbal_5y"/>
    <origin xyz="0 0 0"/>
    <axis xyz="0 1 0"/>
    <limit lower="-1.4" upper="1.4" velocity="2.0" effort="10"/>
  </joint>
  <link name="gimbal_5y"/>
  <joint name="ball_5_z" type="revolute">
    <parent link="gimbal_5y"/>
    <child link="link_5"/>
    <origin xyz="0 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-3.1" upper="3.1" velocity="2.0" effort="10"/>
  </joint>
  <link name="link_5">
    <visual>
      <origin xyz="0 0 0"/>
      <geometry><sphere radius="0.028"/></geometry>
      <material name="accent"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.045"/>
      <geometry><cylinder radius="0.014" length="0.09"/></geometry>
      <material name="shell"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.094"/>
      <geometry><box size="0.05 0.03 0.012"/></geometry>
      <material name="steel"/>
    </visual>
    <collision>
      <origin xyz="0 0 0"/>
      <geometry><sphere radius="0.028"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0 0.045"/>
      <geometry><cylinder radius="0.014" length="0.09"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0 0.094"/>
      <geometry><box size="0.05 0.03 0.012"/></geometry>
    </collision>
  </link>

  <joint name="tool_mount" type="fixed">
    <parent link="link_5"/>
    <child link="tool0"/>
    <origin xyz="0 0 0.1"/>
  </joint>
  <link name="tool0"/>

  <!-- Mock hardware, which starts bent: a straight chain is singular. -->
  <ros2_control name="spherical_chain" type="system">
    <hardware><plugin>mock_components/GenericSystem</plugin></hardware>
    <joint name="ball_1_x">
      <command_interface name="position"/>
      <state_interface name="position"><param name="initial_value">0.1</param></state_interface>
      <state_interface name="velocity"/>
    </joint>
    <joint name="ball_1_y">
      <command_interface name="position"/>
      <state_interface name="position"><param name="initial_value">-0.3</param></state_interface>
      <state_interface name="velocity"/>
    </joint>
    <joint name="ball_1_z">
      <command_interface name="position"/>
      <state_interface name="position"><param name="initial_value">0.0</param></state_interface>
      <state_interface name="velocity"/>
    </joint>
    <joint name="ball_2_x">
      <command_interface name="position"/>
      <state_interface name="position"><param name="initial_value">0.1</param></state_interface>
      <state_interface name="velocity"/>
    </joint>
    <joint name="ball_2_y">
      <command_interface name="position"/>
      <state_interface name="position"><param name="initial_value">0.6</param></state_interface>
      <state_interface name="velocity"/>
    </joint>
    <joint name="ball_2_z">
      <command_interface name="position"/>
      <state_interface name="position"><param name="initial_value">0.0</param></state_interface>
      <state_interface name="velocity"/>
    </joint>
    <joint name="ball_3_x">
      <command_interface name="position"/>
      <state_interface name="position"><param name="initial_value">-0.1</param></state_interface>
      <state_interface name="velocity"/>
    </joint>
    <joint name="ball_3_y">
      <command_interface name="position"/>
      <state_interface name="position"><param name="initial_value">0.6</param></state_interface>
      <state_interface name="velocity"/>
    </joint>
    <joint name="ball_3_z">
      <command_interface name="position"/>
      <state_interface name="position"><param name="initial_value">0.1</param></state_interface>
      <state_interface name="velocity"/>
    </joint>
    <joint name="ball_4_x">
      <command_interface name="position"/>
      <state_interface name="position"><param name="initial_value">0.1</param></state_interface>
      <state_interface name="velocity"/>
    </joint>
    <joint name="ball_4_y">
      <command_interface name="position"/>
      <state_interface name="position"><param name="initial_value">0.5</param></state_interface>
      <state_interface name="velocity"/>
    </joint>
    <joint name="ball_4_z">
      <command_interface name="position"/>
      <state_interface name="position"><param name="initial_value">0.0</param></state_interface>
      <state_interface name="velocity"/>
    </joint>
    <joint name="ball_5_x">
      <command_interface name="position"/>
      <state_interface name="position"><param name="initial_value">-0.1</param></state_interface>
      <state_interface name="velocity"/>
    </joint>
    <joint name="ball_5_y">
      <command_interface name="position"/>
      <state_interface name="position"><param name="initial_value">0.4</param></state_interface>
      <state_interface name="velocity"/>
    </joint>
    <joint name="ball_5_z">
      <command_interface name="position"/>
      <state_interface name="position"><param name="initial_value">0.0</param></state_interface>
      <state_interface name="velocity"/>
    </joint>
  </ros2_control>
</robot>
