#include "kinematics_plugin.hpp"

#include <algorithm>
#include <limits>
#include <pluginlib/class_list_macros.hpp>

namespace ik_geometric {
namespace {

namespace Discretization = kinematics::DiscretizationMethods;
namespace Errors = kinematics::KinematicErrors;
using moveit::core::RobotState;

constexpr double kLeastPatience = 0.05;  // seconds, for a call that has no timeout of its own

rclcpp::Logger logger() { return rclcpp::get_logger("ik_geometric"); }

// Under the names that MoveIt's own plugins have used, declared or not.
bool isPositionOnly(rclcpp::Node& node, const std::string& group) {
  const auto& overrides = node.get_node_parameters_interface()->get_parameter_overrides();
  for (const std::string& prefix : {"robot_description_kinematics." + group, group}) {
    const std::string name = prefix + ".position_only_ik";
    rclcpp::Parameter parameter;
    if (!node.get_parameter(name, parameter)) {
      if (!overrides.count(name)) continue;
      parameter = rclcpp::Parameter(name, overrides.at(name));
    }
    if (parameter.get_type() == rclcpp::ParameterType::PARAMETER_BOOL) return parameter.as_bool();
    throw std::runtime_error(name + " must be true or false");
  }
  return false;
}

Pose matrixOf(const geometry_msgs::msg::Pose& pose) {
  const auto& [p, q] = std::tie(pose.position, pose.orientation);
  Eigen::Quaterniond rotation(q.w, q.x, q.y, q.z);
  rotation.coeffs() /= rotation.norm();  // Zero becomes NaN, which the solver refuses.
  Pose matrix;
  Eigen::Map<Eigen::Matrix<double, 4, 4, Eigen::RowMajor>>(matrix.data()) =
      (Eigen::Translation3d(p.x, p.y, p.z) * rotation).matrix();
  return matrix;
}

geometry_msgs::msg::Pose messageOf(const Eigen::Isometry3d& frame) {
  const Eigen::Vector3d p = frame.translation();
  const Eigen::Quaterniond q(frame.linear());
  geometry_msgs::msg::Pose pose;
  pose.position.set__x(p.x()).set__y(p.y()).set__z(p.z());
  pose.orientation.set__x(q.x()).set__y(q.y()).set__z(q.z()).set__w(q.w());
  return pose;
}

RobotState defaultState(const moveit::core::RobotModelConstPtr& model) {
  RobotState state(model);
  state.setToDefaultValues();
  return state;
}

}  // namespace

bool KinematicsPlugin::initialize(const rclcpp::Node::SharedPtr& node,
                                  const moveit::core::RobotModel& robot_model,
                                  const std::string& group_name, const std::string& base_frame,
                                  const Names& tip_frames, double search_discretization) {
  node_ = node;
  storeValues(robot_model, group_name, base_frame, tip_frames, search_discretization);
  supported_methods_ = {Discretization::NO_DISCRETIZATION, Discretization::ALL_RANDOM_SAMPLED};
  bridge_.reset();
  try {
    group_ = robot_model.getJointModelGroup(group_name);
    if (!group_) throw std::runtime_error("the SRDF has no such group");
    if (tip_frames_.size() != 1) throw std::runtime_error("name exactly one tip");
    Description description = describe(*group_, base_frame_, tip_frames_[0]);
    description.position_only = node && isPositionOnly(*node, group_name);

    RCLCPP_INFO(logger(), "Loading group '%s'. The first time, this can take minutes.",
                group_name.c_str());
    auto bridge = std::make_unique<Bridge>(description);
    variables_.emplace(*group_, bridge->jointNames());
    joint_names_ = group_->getVariableNames();
    bridge_ = std::move(bridge);
  } catch (const std::exception& error) {
    RCLCPP_ERROR(logger(), "Cannot solve group '%s': %s.", group_name.c_str(), error.what());
    return false;
  }
  RCLCPP_INFO(logger(), "Group '%s': %s.", group_name.c_str(), bridge_->method().c_str());
  return true;
}

// MoveIt's own test for a chain would refuse mimic joints that branch off it.
bool KinematicsPlugin::supportsGroup(const moveit::core::JointModelGroup* group,
                                     std::string* error) const {
  return (bridge_ && group == group_) || KinematicsBase::supportsGroup(group, error);
}

bool KinematicsPlugin::getPositionFK(const Names& links, const Values& values,
                                     std::vector<PoseMsg>& poses) const {
  const auto is_link = [this](const std::string& name) { return robot_model_->hasLinkModel(name); };
  if (!bridge_ || values.size() != joint_names_.size() ||
      !std::all_of(links.begin(), links.end(), is_link)) {
    complain("forward kinematics needs links of the robot, and a value for each joint");
    return false;
  }
  RobotState state = defaultState(robot_model_);
  state.setJointGroupPositions(group_, values);
  state.updateLinkTransforms();
  const Eigen::Isometry3d from_base = state.getFrameTransform(base_frame_).inverse();
  poses.clear();
  for (const std::string& link : links) {
    poses.push_back(messageOf(from_base * state.getGlobalLinkTransform(link)));
  }
  return true;
}

bool KinematicsPlugin::getPositionIK(const PoseMsg& pose, const Values& seed, Values& solution,
                                     ErrorCode& code, const Options& options) const {
  return searchPositionIK(pose, seed, 0.0, solution, code, options);
}

bool KinematicsPlugin::getPositionIK(const std::vector<PoseMsg>& poses, const Values& seed,
                                     std::vector<Values>& solutions,
                                     kinematics::KinematicsResult& result,
                                     const Options& options) const {
  solutions.clear();
  const auto end_with = [&result](kinematics::KinematicError error) {
    result = {error, error == Errors::OK ? 1.0 : 0.0};
    return error == Errors::OK;
  };
  if (poses.empty()) return end_with(Errors::EMPTY_TIP_POSES);
  if (poses.size() > 1) return end_with(Errors::MULTIPLE_TIPS_NOT_SUPPORTED);
  const auto method = options.discretization_method;
  if (!std::count(supported_methods_.begin(), supported_methods_.end(), method)) {
    return end_with(Errors::UNSUPORTED_DISCRETIZATION_REQUESTED);
  }

  const double timeout = method == Discretization::ALL_RANDOM_SAMPLED ? default_timeout_ : 0;
  std::optional<Query> query = translate(poses[0], seed, timeout, {}, options);
  if (!query) return end_with(bridge_ ? Errors::NO_SOLUTION : Errors::SOLVER_NOT_ACTIVE);
  const auto collect = [&solutions](const Values& values) {
    solutions.push_back(values);
    return false;
  };
  // A list has no way to mark a near miss, so it never mixes them with solutions.
  query->approximate = false;
  const Answer answer = solve(*query, collect);
  if (solutions.empty() && options.return_approximate_solution) {
    query->approximate = true;
    query->further = false;
    const Answer near = solve(*query, {});
    if (!near.joints.empty()) solutions.push_back(variables_->of(near.joints));
  }
  if (!solutions.empty()) return end_with(Errors::OK);
  const bool solver_failed = answer.outcome != Outcome::kBadQuery && !answer.error.empty();
  return end_with(solver_failed ? Errors::SOLVER_NOT_ACTIVE : Errors::NO_SOLUTION);
}

bool KinematicsPlugin::searchPositionIK(const std::vector<PoseMsg>& poses, const Values& seed,
                                        double timeout, const Values& consistency_limits,
                                        Values& solution, const IKCallbackFn& callback,
                                        const IKCostFn& cost, ErrorCode& code,
                                        const Options& options, const RobotState* context) const {
  code.val = ErrorCode::NO_IK_SOLUTION;
  if (poses.size() != 1) {
    complain("a chain has one tip, so give one pose");
    return false;
  }
  std::optional<Query> query = translate(poses[0], seed, timeout, consistency_limits, options);
  if (!query) return false;

  std::optional<RobotState> state;  // a copy, since the callback may change the context
  if (cost) {
    state.emplace(context ? *context : defaultState(robot_model_));
    query->cost = [&](const Joints& joints) {
      state->setJointGroupPositions(group_, variables_->of(joints));
      state->update();
      return cost(poses[0], *state, group_, seed);
    };
  }
  const auto accept = [&](const Values& values) {
    code.val = ErrorCode::NO_IK_SOLUTION;
    if (callback) callback(poses[0], values, code);
    return !callback || code.val == ErrorCode::SUCCESS;
  };
  return report(solve(std::move(*query), accept), solution, code);
}

// A timeout of zero asks for a single attempt, as it does of MoveIt's own plugins.
std::optional<Query> KinematicsPlugin::translate(const PoseMsg& pose, const Values& seed,
                                                 double timeout, Values consistency_limits,
                                                 const Options& options) const {
  const size_t size = joint_names_.size();
  if (!bridge_) {
    complain("the plugin is not initialized");
    return std::nullopt;
  }
  if (seed.size() != size || (!consistency_limits.empty() && consistency_limits.size() != size)) {
    complain("the seed and any consistency limits need " + std::to_string(size) + " values each");
    return std::nullopt;
  }
  if (options.lock_redundant_joints && !redundant_joint_indices_.empty()) {
    consistency_limits.resize(size, std::numeric_limits<double>::infinity());
    for (unsigned int index : redundant_joint_indices_) consistency_limits.at(index) = 0;
  }
  Query query;
  query.pose = matrixOf(pose);
  query.seed = variables_->joints(seed);
  query.max_change = variables_->maxChange(consistency_limits);
  query.further = timeout > 0;
  query.timeout = query.further ? timeout : std::max(default_timeout_, kLeastPatience);
  query.approximate = options.return_approximate_solution;
  return query;
}

// The solver knows the bounds as they were at first, and they may have been narrowed since.
Answer KinematicsPlugin::solve(Query query,
                               const std::function<bool(const Values&)>& accept) const {
  query.accept = [&](const Joints& joints) {
    const Values values = variables_->of(joints);
    return group_->satisfiesPositionBounds(values.data()) && (!accept || accept(values));
  };
  Answer answer = bridge_->solve(query);
  if (!answer.error.empty()) complain(answer.error);
  return answer;
}

bool KinematicsPlugin::report(const Answer& answer, Values& solution, ErrorCode& code) const {
  switch (answer.outcome) {
    case Outcome::kExact:
    case Outcome::kApproximate:  // only where the caller asked for it
      solution = variables_->of(answer.joints);
      code.val = ErrorCode::SUCCESS;
      return true;
    case Outcome::kNoSolution:
    case Outcome::kBadQuery:
      code.val = ErrorCode::NO_IK_SOLUTION;
      break;
    case Outcome::kTimedOut:
      code.val = ErrorCode::TIMED_OUT;
      break;
    case Outcome::kSolverDied:
      code.val = ErrorCode::FAILURE;
      break;
  }
  return false;
}

// A planner may repeat a faulty call thousands of times a second.
void KinematicsPlugin::complain(const std::string& problem) const {
  static rclcpp::Clock clock(RCL_STEADY_TIME);
  RCLCPP_ERROR_THROTTLE(logger(), clock, 1000, "Group '%s': %s.", group_name_.c_str(),
                        problem.c_str());
}

}  // namespace ik_geometric

PLUGINLIB_EXPORT_CLASS(ik_geometric::KinematicsPlugin, kinematics::KinematicsBase)
