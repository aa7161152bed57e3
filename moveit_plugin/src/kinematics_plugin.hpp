// MoveIt's kinematics interface, over the bridge. It translates, and holds no geometry.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#if __has_include(<moveit/kinematics_base/kinematics_base.hpp>)
#include <moveit/kinematics_base/kinematics_base.hpp>
#include <moveit/robot_state/robot_state.hpp>
#else  // Humble
#include <moveit/kinematics_base/kinematics_base.h>
#include <moveit/robot_state/robot_state.h>
#endif

#include "group_chain.hpp"
#include "ik_geometric/bridge.hpp"

namespace ik_geometric {

class KinematicsPlugin : public kinematics::KinematicsBase {
 public:
  using PoseMsg = geometry_msgs::msg::Pose;
  using ErrorCode = moveit_msgs::msg::MoveItErrorCodes;
  using Options = kinematics::KinematicsQueryOptions;
  using Names = std::vector<std::string>;
  using Values = std::vector<double>;  // one for each of `getJointNames`

  bool initialize(const rclcpp::Node::SharedPtr& node, const moveit::core::RobotModel& robot_model,
                  const std::string& group_name, const std::string& base_frame,
                  const Names& tip_frames, double search_discretization) override;
  bool supportsGroup(const moveit::core::JointModelGroup* group, std::string* error) const override;
  const Names& getJointNames() const override { return joint_names_; }
  const Names& getLinkNames() const override { return tip_frames_; }

  bool getPositionFK(const Names& links, const Values& values,
                     std::vector<PoseMsg>& poses) const override;
  bool getPositionIK(const PoseMsg& pose, const Values& seed, Values& solution, ErrorCode& code,
                     const Options& options) const override;
  bool getPositionIK(const std::vector<PoseMsg>& poses, const Values& seed,
                     std::vector<Values>& solutions, kinematics::KinematicsResult& result,
                     const Options& options) const override;

  // The other overloads of the search are this one, with less.
  bool searchPositionIK(const std::vector<PoseMsg>& poses, const Values& seed, double timeout,
                        const Values& consistency_limits, Values& solution,
                        const IKCallbackFn& callback, const IKCostFn& cost, ErrorCode& code,
                        const Options& options,
                        const moveit::core::RobotState* context) const override;

  using KinematicsBase::searchPositionIK;

  bool searchPositionIK(const PoseMsg& pose, const Values& seed, double timeout,
                        const Values& consistency_limits, Values& solution,
                        const IKCallbackFn& callback, ErrorCode& code,
                        const Options& options) const override {
    return searchPositionIK(std::vector{pose}, seed, timeout, consistency_limits, solution,
                            callback, {}, code, options, nullptr);
  }

  bool searchPositionIK(const PoseMsg& pose, const Values& seed, double timeout, Values& solution,
                        const IKCallbackFn& callback, ErrorCode& code,
                        const Options& options) const override {
    return searchPositionIK(pose, seed, timeout, {}, solution, callback, code, options);
  }

  bool searchPositionIK(const PoseMsg& pose, const Values& seed, double timeout,
                        const Values& consistency_limits, Values& solution, ErrorCode& code,
                        const Options& options) const override {
    return searchPositionIK(pose, seed, timeout, consistency_limits, solution, {}, code, options);
  }

  bool searchPositionIK(const PoseMsg& pose, const Values& seed, double timeout, Values& solution,
                        ErrorCode& code, const Options& options) const override {
    return searchPositionIK(pose, seed, timeout, {}, solution, {}, code, options);
  }

 private:
  std::optional<Query> translate(const PoseMsg& pose, const Values& seed, double timeout,
                                 Values consistency_limits, const Options& options) const;
  // `accept` gets the candidates that are within the robot model's bounds.
  Answer solve(Query query, const std::function<bool(const Values&)>& accept) const;
  bool report(const Answer& answer, Values& solution, ErrorCode& code) const;
  void complain(const std::string& problem) const;

  const moveit::core::JointModelGroup* group_ = nullptr;
  Names joint_names_;
  std::unique_ptr<Bridge> bridge_;
  std::optional<Variables> variables_;
};

}  // namespace ik_geometric
