<?xml version="1.0"?>
<package format="3">
  <name>ik_geometric_moveit</name>
  <version>0.3.0</version>
  <description>ik_geometric as a kinematics plugin of MoveIt.</description>
  <maintainer email="maintainers@example.org">The ik_geometric maintainers</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>

  <depend>moveit_core</depend>
  <depend>pluginlib</depend>
  <depend>rclcpp</depend>

  <exec_depend>ik_geometric</exec_depend>

  <test_depend>ament_cmake_gtest</test_depend>
  <test_depend>moveit_kinematics</test_depend>
  <test_depend>moveit_ros_planning</test_depend>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
