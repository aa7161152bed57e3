cmake_minimum_required(VERSION 3.16)
project(ik_geometric_moveit)

find_package(ament_cmake REQUIRED)
find_package(moveit_core QUIET)
if(NOT moveit_core_FOUND)
  message(STATUS "MoveIt was not found, so the plugin is left out.")
  ament_package()
  return()
endif()
find_package(pluginlib REQUIRED)
find_package(rclcpp REQUIRED)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 17)
add_subdirectory(bridge)
add_compile_options(-Wall -Wextra -Wpedantic)

add_library(${PROJECT_NAME} SHARED src/group_chain.cpp src/kinematics_plugin.cpp)
target_link_libraries(${PROJECT_NAME} PRIVATE
  ik_geometric_bridge
  moveit_core::moveit_kinematics_base
  moveit_core::moveit_robot_model
  moveit_core::moveit_robot_state
  pluginlib::pluginlib
  rclcpp::rclcpp)
install(TARGETS ${PROJECT_NAME} LIBRARY DESTINATION lib)
pluginlib_export_plugin_description_file(moveit_core plugin.xml)

if(BUILD_TESTING)
  find_package(ament_cmake_gtest QUIET)
  find_package(moveit_ros_planning QUIET)
endif()
if(BUILD_TESTING AND ament_cmake_gtest_FOUND AND moveit_ros_planning_FOUND)
  set(loopback ${CMAKE_CURRENT_SOURCE_DIR}/test/loopback.xml)
  ament_add_gtest(test_plugin test/test_plugin.cpp bridge/test/processes.cpp TIMEOUT 1800 ENV
    BUNDLED_ARMS=${CMAKE_CURRENT_SOURCE_DIR}/../urdf
    RMW_IMPLEMENTATION=rmw_fastrtps_cpp ROS_AUTOMATIC_DISCOVERY_RANGE=SYSTEM_DEFAULT
    ROS_DOMAIN_ID=101 FASTDDS_DEFAULT_PROFILES_FILE=${loopback}
    FASTRTPS_DEFAULT_PROFILES_FILE=${loopback})
  target_link_libraries(test_plugin moveit_ros_planning::moveit_robot_model_loader)

  add_executable(compare_with_kdl benchmark/compare_with_kdl.cpp)
  target_link_libraries(compare_with_kdl moveit_ros_planning::moveit_robot_model_loader)
  install(TARGETS compare_with_kdl DESTINATION lib/${PROJECT_NAME})
endif()

ament_package()
