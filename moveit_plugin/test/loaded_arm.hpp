// A robot with the group "arm", loaded as move_group loads it. The benchmark uses it too.
#pragma once

#include <fstream>
#include <iterator>
#include <memory>
#include <string>
#include <vector>

#if __has_include(<moveit/robot_state/robot_state.hpp>)
#include <moveit/robot_model_loader/robot_model_loader.hpp>
#include <moveit/robot_state/cartesian_interpolator.hpp>
#else  // Humble
#include <moveit/robot_model_loader/robot_model_loader.h>
#include <moveit/robot_state/cartesian_interpolator.h>
#endif

inline std::string readFile(const std::string& path) {
  std::ifstream file(path);
  if (!file) throw std::runtime_error("cannot read " + path);
  return {std::istreambuf_iterator<char>(file), {}};
}

inline std::string quotedRobotName(const std::string& urdf) {
  const size_t start = urdf.find_first_of("'\"", urdf.find("name=", urdf.find("<robot")));
  if (start == std::string::npos) throw std::runtime_error("this is not a URDF");
  return urdf.substr(start, urdf.find(urdf[start], start + 1) - start + 1);
}

inline std::string chainGroup(const std::string& base, const std::string& tip) {
  return "<group name='arm'><chain base_link='" + base + "' tip_link='" + tip + "'/></group>";
}

struct LoadedArm {
  using RobotState = moveit::core::RobotState;

  LoadedArm(const std::string& urdf, const std::string& srdf_elements,
            std::vector<rclcpp::Parameter> parameters = {},
            const std::string& plugin = "ik_geometric/KinematicsPlugin") {
    parameters.emplace_back("robot_description", urdf);
    parameters.emplace_back("robot_description_semantic", "<robot name=" + quotedRobotName(urdf) +
                                                              ">" + srdf_elements + "</robot>");
    parameters.emplace_back("robot_description_kinematics.arm.kinematics_solver", plugin);
    rclcpp::NodeOptions options;
    options.automatically_declare_parameters_from_overrides(true).parameter_overrides(parameters);
    static int count = 0;
    node = std::make_shared<rclcpp::Node>("arm_" + std::to_string(++count), options);
    loader = std::make_unique<robot_model_loader::RobotModelLoader>(node);
    if (loader->getModel()) group = loader->getModel()->getJointModelGroup("arm");
    if (!group) throw std::runtime_error("MoveIt found no such arm");
  }

  const kinematics::KinematicsBase* solver() const { return group->getSolverInstance().get(); }

  RobotState stateAt(const std::vector<double>& values) const {
    RobotState state(loader->getModel());
    state.setToDefaultValues();
    state.setJointGroupPositions(group, values);
    state.update();
    return state;
  }

  RobotState randomState(random_numbers::RandomNumberGenerator& random) const {
    std::vector<double> values;
    group->getVariableRandomPositions(random, values);
    return stateAt(values);
  }

  std::vector<double> valuesOf(const RobotState& state) const {
    std::vector<double> values;
    state.copyJointGroupPositions(group, values);
    return values;
  }

  Eigen::Isometry3d tipOf(RobotState state) const {
    return state.getGlobalLinkTransform(group->getLinkModels().back());
  }

  // The greatest difference in any entry of the two matrices.
  double miss(const RobotState& state, const Eigen::Isometry3d& pose) const {
    return (tipOf(state).matrix() - pose.matrix()).cwiseAbs().maxCoeff();
  }

  rclcpp::Node::SharedPtr node;
  std::unique_ptr<robot_model_loader::RobotModelLoader> loader;
  moveit::core::JointModelGroup* group = nullptr;
};
