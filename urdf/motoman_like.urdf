<?xml version="1.0"?>
<!--
  An industrial arm laid out like a Motoman: axes 2 and 3 are parallel, and axes 4 to 6 meet in
  the wrist centre. It models no particular product.
-->
<robot name="motoman_like">
  <material name="paint"><color rgba="0.13 0.36 0.72 1"/></material>
  <material name="shell"><color rgba="0.88 0.89 0.91 1"/></material>
  <material name="steel"><color rgba="0.24 0.26 0.3 1"/></material>

  <link name="base_link">
    <visual>
      <origin xyz="0 0 0.015"/>
      <geometry><box size="0.42 0.42 0.03"/></geometry>
      <material name="steel"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.115"/>
      <geometry><cylinder radius="0.16" length="0.17"/></geometry>
      <material name="paint"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.015"/>
      <geometry><box size="0.42 0.42 0.03"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0 0.115"/>
      <geometry><cylinder radius="0.16" length="0.17"/></geometry>
    </collision>
  </link>

  <joint name="joint_1" type="revolute">
    <parent link="base_link"/>
    <child link="link_1"/>
    <origin xyz="0 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.97" upper="2.97" velocity="3.0" effort="900"/>
  </joint>
  <link name="link_1">
    <visual>
      <origin xyz="0 0 0.215"/>
      <geometry><cylinder radius="0.145" length="0.03"/></geometry>
      <material name="steel"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.29"/>
      <geometry><cylinder radius="0.155" length="0.12"/></geometry>
      <material name="paint"/>
    </visual>
    <visual>
      <origin xyz="0.11 0 0.385"/>
      <geometry><box size="0.2 0.18 0.13"/></geometry>
      <material name="paint"/>
    </visual>
    <visual>
      <origin xyz="0.15 0 0.45" rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.11" length="0.2"/></geometry>
      <material name="paint"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.215"/>
      <geometry><cylinder radius="0.145" length="0.03"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0 0.29"/>
      <geometry><cylinder radius="0.155" length="0.12"/></geometry>
    </collision>
    <collision>
      <origin xyz="0.11 0 0.385"/>
      <geometry><box size="0.2 0.18 0.13"/></geometry>
    </collision>
    <collision>
      <origin xyz="0.15 0 0.45" rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.11" length="0.2"/></geometry>
    </collision>
  </link>

  <joint name="joint_2" type="revolute">
    <parent link="link_1"/>
    <child link="link_2"/>
    <origin xyz="0.15 0 0.45"/>
    <axis xyz="0 1 0"/>
    <limit lower="-1.92" upper="2.62" velocity="3.0" effort="900"/>
  </joint>
  <link name="link_2">
    <visual>
      <origin xyz="0 0.14 0" rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.105" length="0.08"/></geometry>
      <material name="shell"/>
    </visual>
    <visual>
      <origin xyz="0 0.14 0.285"/>
      <geometry><box size="0.13 0.07 0.57"/></geometry>
      <material name="shell"/>
    </visual>
    <visual>
      <origin xyz="0 0.14 0.57" rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.085" length="0.08"/></geometry>
      <material name="shell"/>
    </visual>
    <visual>
      <origin xyz="0 0.185 0" rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.06" length="0.02"/></geometry>
      <material name="steel"/>
    </visual>
    <visual>
      <origin xyz="0 0.185 0.57" rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.05" length="0.02"/></geometry>
      <material name="steel"/>
    </visual>
    <collision>
      <origin xyz="0 0.14 0" rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.105" length="0.08"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0.14 0.285"/>
      <geometry><box size="0.13 0.07 0.57"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0.14 0.57" rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.085" length="0.08"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0.185 0" rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.06" length="0.02"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0.185 0.57" rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.05" length="0.02"/></geometry>
    </collision>
  </link>

  <joint name="joint_3" type="revolute">
    <parent link="link_2"/>
    <child link="link_3"/>
    <origin xyz="0 0 0.57"/>
    <axis xyz="0 1 0"/>
    <limit lower="-3.05" upper="3.05" velocity="3.3" effort="450"/>
  </joint>
  <link name="link_3">
    <visual>
      <origin xyz="0 0.015 0" rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.085" length="0.17"/></geometry>
      <material name="paint"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.06"/>
      <geometry><box size="0.15 0.13 0.12"/></geometry>
      <material name="paint"/>
    </visual>
    <visual>
      <origin xyz="0.02 0 0.12" rpy="0 1.5708 0"/>
      <geometry><cylinder radius="0.075" length="0.28"/></geometry>
      <material name="paint"/>
    </visual>
    <visual>
      <origin xyz="-0.15 0 0.12" rpy="0 1.5708 0"/>
      <geometry><cylinder radius="0.05" length="0.06"/></geometry>
      <material name="steel"/>
    </visual>
    <collision>
      <origin xyz="0 0.015 0" rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.085" length="0.17"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0 0.06"/>
      <geometry><box size="0.15 0.13 0.12"/></geometry>
    </collision>
    <collision>
      <origin xyz="0.02 0 0.12" rpy="0 1.5708 0"/>
      <geometry><cylinder radius="0.075" length="0.28"/></geometry>
    </collision>
    <collision>
      <origin xyz="-0.15 0 0.12" rpy="0 1.5708 0"/>
      <geometry><cylinder radius="0.05" length="0.06"/></geometry>
    </collision>
  </link>

  <joint name="joint_4" type="revolute">
    <parent link="link_3"/>
    <child link="link_4"/>
    <origin xyz="0.16 0 0.12"/>
    <axis xyz="1 0 0"/>
    <limit lower="-3.49" upper="3.49" velocity="6.0" effort="60"/>
  </joint>
  <link name="link_4">
    <visual>
      <origin xyz="0.01 0 0" rpy="0 1.5708 0"/>
      <geometry><cylinder radius="0.062" length="0.02"/></geometry>
      <material name="steel"/>
    </visual>
    <visual>
      <origin xyz="0.19 0 0" rpy="0 1.5708 0"/>
      <geometry><cylinder radius="0.055" length="0.34"/></geometry>
      <material name="shell"/>
    </visual>
    <visual>
      <origin xyz="0.405 0.047 0"/>
      <geometry><box size="0.15 0.02 0.07"/></geometry>
      <material name="shell"/>
    </visual>
    <visual>
      <origin xyz="0.405 -0.047 0"/>
      <geometry><box size="0.15 0.02 0.07"/></geometry>
      <material name="shell"/>
    </visual>
    <visual>
      <origin xyz="0.48 0 0" rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.035" length="0.116"/></geometry>
      <material name="steel"/>
    </visual>
    <collision>
      <origin xyz="0.01 0 0" rpy="0 1.5708 0"/>
      <geometry><cylinder radius="0.062" length="0.02"/></geometry>
    </collision>
    <collision>
      <origin xyz="0.19 0 0" rpy="0 1.5708 0"/>
      <geometry><cylinder radius="0.055" length="0.34"/></geometry>
    </collision>
    <collision>
      <origin xyz="0.405 0.047 0"/>
      <geometry><box size="0.15 0.02 0.07"/></geometry>
    </collision>
    <collision>
      <origin xyz="0.405 -0.047 0"/>
      <geometry><box size="0.15 0.02 0.07"/></geometry>
    </collision>
    <collision>
      <origin xyz="0.48 0 0" rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.035" length="0.116"/></geometry>
    </collision>
  </link>

  <joint name="joint_5" type="revolute">
    <parent link="link_4"/>
    <child link="link_5"/>
    <origin xyz="0.48 0 0"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.44" upper="2.44" velocity="6.0" effort="60"/>
  </joint>
  <link name="link_5">
    <visual>
      <origin xyz="0 0 0" rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.048" length="0.07"/></geometry>
      <material name="paint"/>
    </visual>
    <visual>
      <origin xyz="0.04 0 0" rpy="0 1.5708 0"/>
      <geometry><cylinder radius="0.034" length="0.08"/></geometry>
      <material name="paint"/>
    </visual>
    <collision>
      <origin xyz="0 0 0" rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.048" length="0.07"/></geometry>
    </collision>
    <collision>
      <origin xyz="0.04 0 0" rpy="0 1.5708 0"/>
      <geometry><cylinder radius="0.034" length="0.08"/></geometry>
    </collision>
  </link>

  <joint name="joint_6" type="revolute">
    <parent link="link_5"/>
    <child link="link_6"/>
    <origin xyz="0 0 0"/>
    <axis xyz="1 0 0"/>
    <limit lower="-6.28" upper="6.28" velocity="9.0" effort="30"/>
  </joint>
  <link name="link_6">
    <visual>
      <origin xyz="0.09 0 0" rpy="0 1.5708 0"/>
      <geometry><cylinder radius="0.042" length="0.02"/></geometry>
      <material name="steel"/>
    </visual>
    <visual>
      <origin xyz="0.09 0 0.044"/>
      <geometry><box size="0.016 0.012 0.012"/></geometry>
      <material name="shell"/>
    </visual>
    <collision>
      <origin xyz="0.09 0 0" rpy="0 1.5708 0"/>
      <geometry><cylinder radius="0.042" length="0.02"/></geometry>
    </collision>
    <collision>
      <origin xyz="0.09 0 0.044"/>
      <geometry><box size="0.016 0.012 0.012"/></geometry>
    </collision>
  </link>

  <joint name="tool_mount" type="fixed">
    <parent link="link_6"/>
    <child link="tool0"/>
    <origin xyz="0.1 0 0"/>
  </joint>
  <link name="tool0"/>

  <!-- Mock hardware, which starts away from every singularity. -->
  <ros2_control name="motoman_like" type="system">
    <hardware><plugin>mock_components/GenericSystem</plugin></hardware>
    <joint name="joint_1">
      <command_interface name="position"/>
      <state_interface name="position"><param name="initial_value">0.0</param></state_interface>
      <state_interface name="velocity"/>
    </joint>
    <joint name="joint_2">
      <command_interface name="position"/>
      <state_interface name="position"><param name="initial_value">-0.2</param></state_interface>
      <state_interface name="velocity"/>
    </joint>
    <joint name="joint_3">
      <command_interface name="position"/>
      <state_interface name="position"><param name="initial_value">0.4</param></state_interface>
      <state_interface name="velocity"/>
    </joint>
    <joint name="joint_4">
      <command_interface name="position"/>
      <state_interface name="position"><param name="initial_value">0.0</param></state_interface>
      <state_interface name="velocity"/>
    </joint>
    <joint name="joint_5">
      <command_interface name="position"/>
      <state_interface name="position"><param name="initial_value">0.8</param></state_interface>
      <state_interface name="velocity"/>
    </joint>
    <joint name="joint_6">
      <command_interface name="position"/>
      <state_interface name="position"><param name="initial_value">0.0</param></state_interface>
      <state_interface name="velocity"/>
    </joint>
  </ros2_control>
</robot>
