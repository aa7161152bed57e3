cmake_minimum_required(VERSION 3.16)
project(ik_geometric_interfaces)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(sensor_msgs REQUIRED)
find_package(shape_msgs REQUIRED)
find_package(std_msgs REQUIRED)
find_package(trajectory_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  action/FollowPath.action
  action/MoveToPose.action
  action/RunJob.action
  msg/ChainShape.msg
  msg/JobStep.msg
  msg/SceneChange.msg
  msg/ServoStatus.msg
  msg/Status.msg
  srv/SolveChain.srv
  srv/SolveFK.srv
  srv/SolveIK.srv
  srv/SolveIKBatch.srv
  srv/UpdateScene.srv
  DEPENDENCIES geometry_msgs sensor_msgs shape_msgs std_msgs trajectory_msgs
)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
