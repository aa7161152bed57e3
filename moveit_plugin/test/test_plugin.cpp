// The plugin under MoveIt's own loader, judged by MoveIt's forward kinematics.
#include <gtest/gtest.h>
#include <signal.h>
#include <unistd.h>

#include <thread>

#include "../bridge/test/check.hpp"
#include "../bridge/test/processes.hpp"
#include "robots.hpp"

namespace {

using moveit::core::JointModelGroup;
using moveit::core::RobotState;
using ErrorCode = moveit_msgs::msg::MoveItErrorCodes;
using Options = kinematics::KinematicsQueryOptions;
using PoseMsg = geometry_msgs::msg::Pose;
using Values = std::vector<double>;

constexpr double kExact = 1e-9, kAmple = 30;  // seconds
const Values kSix{0.3, -0.5, 0.7, 0.9, 1.0, 1.2}, kSeven{0.3, 0.5, 0.7, -1.2, 0.4, 1.0, 0.2};

LoadedArm sixJoints(const std::vector<rclcpp::Parameter>& parameters = {}) {
  return {motomanLike(), chainGroup("base_link", "tool0"), parameters};
}

PoseMsg poseAt(const LoadedArm& arm, const Values& values) {
  std::vector<PoseMsg> poses;
  EXPECT_TRUE(arm.solver()->getPositionFK(arm.solver()->getLinkNames(), values, poses));
  return poses.at(0);
}

void expectSolvesRandomPoses(const LoadedArm& arm, unsigned seed = 0) {
  ASSERT_TRUE(arm.solver());
  random_numbers::RandomNumberGenerator random(seed);
  for (int i = 0; i < 100; ++i) {
    const Eigen::Isometry3d pose = arm.tipOf(arm.randomState(random));
    RobotState state = arm.randomState(random);
    ASSERT_TRUE(state.setFromIK(arm.group, pose, kAmple));
    EXPECT_LT(arm.miss(state, pose), kExact);
    EXPECT_TRUE(state.satisfiesBounds(arm.group));
  }
}

void expectFollowsALine(const LoadedArm& arm, const Values& start) {
  RobotState state = arm.stateAt(start);
  const Eigen::Vector3d shift(0, 0.1, 0);
  const Eigen::Isometry3d end = Eigen::Translation3d(shift) * arm.tipOf(state);
  std::vector<moveit::core::RobotStatePtr> path;
  arm.group->setDefaultIKTimeout(kAmple);
#if __has_include(<moveit/robot_state/robot_state.hpp>)
  const moveit::core::CartesianPrecision check{};
#else  // Humble
  const moveit::core::JumpThreshold check{};
#endif
  moveit::core::CartesianInterpolator::computeCartesianPath(
      &state, arm.group, path, arm.group->getLinkModels().back(), shift, true,
      moveit::core::MaxEEFStep(0.005), check);
  EXPECT_LT(arm.miss(*path.back(), end), kExact);
  for (size_t i = 1; i < path.size(); ++i) EXPECT_LT(path[i]->distance(*path[i - 1]), 0.2);
}

TEST(SixJoints, SolveOnEightThreadsAndAlongALine) {
  const LoadedArm arm = sixJoints();
  ASSERT_TRUE(arm.solver());
  std::vector<std::thread> threads;
  for (unsigned i = 0; i < 8; ++i)
    threads.emplace_back([&, i] { expectSolvesRandomPoses(arm, i); });
  for (std::thread& thread : threads) thread.join();
  expectFollowsALine(arm, kSix);
}

TEST(SixJoints, OfferEverySolutionAndThenTheOtherRevolutions) {
  const LoadedArm arm = sixJoints();
  arm.group->setDefaultIKTimeout(kAmple);
  const PoseMsg pose = poseAt(arm, kSix);
  std::vector<Values> all, offered;
  kinematics::KinematicsResult result;
  ASSERT_TRUE(arm.solver()->getPositionIK({pose}, kSix, all, result, Options()));
  const auto refuse = [&](const PoseMsg&, const Values& values, ErrorCode&) {
    EXPECT_LT(arm.miss(arm.stateAt(values), arm.tipOf(arm.stateAt(kSix))), kExact);
    offered.push_back(values);
  };
  Values solution;
  ErrorCode code;
  code.val = ErrorCode::SUCCESS;
  EXPECT_FALSE(arm.solver()->searchPositionIK(pose, kSix, kAmple, solution, refuse, code));
  EXPECT_EQ(code.val, ErrorCode::NO_IK_SOLUTION);
  EXPECT_GT(all.size(), 1u);
  ASSERT_GE(offered.size(), 2 * all.size());
  EXPECT_TRUE(std::equal(all.begin(), all.end(), offered.begin()));
  EXPECT_TRUE(arm.solver()->getPositionIK(pose, kSix, solution, code));
  EXPECT_EQ(solution, all[0]);
  EXPECT_LT(arm.group->distance(solution.data(), kSix.data()), kExact);

  RobotState state = arm.stateAt(kSix);
  const auto last_joint = [&](const PoseMsg&, const RobotState& candidate, const JointModelGroup*,
                              const Values&) { return arm.valuesOf(candidate)[5]; };
  ASSERT_TRUE(state.setFromIK(arm.group, arm.tipOf(state), kAmple, {}, Options(), last_joint));
  for (const Values& values : offered) EXPECT_LE(arm.valuesOf(state)[5], values[5] + kExact);
}

TEST(SixJoints, KeepToTheModelsBoundsAndToConsistencyLimits) {
  const std::string limits = "robot_description_planning.joint_limits.joint_6.";
  const LoadedArm arm =
      sixJoints({{limits + "min_position", -6.0}, {limits + "max_position", -4.0}});
  expectSolvesRandomPoses(arm);
  RobotState state = arm.stateAt(kSix);
  const Eigen::Isometry3d pose = arm.tipOf(state);
  EXPECT_FALSE(state.setFromIK(arm.group, pose, "tool0", Values(6, 1.0), kAmple));
  ASSERT_TRUE(state.setFromIK(arm.group, pose, "tool0", {1, 1, 1, 1, 1, 7}, kAmple));
  EXPECT_NEAR(arm.valuesOf(state)[5], kSix[5] - 2 * M_PI, kExact);
}

TEST(SixJoints, RefuseAtOnceAndApproximateOnlyOnRequest) {
  const LoadedArm arm = sixJoints();
  const PoseMsg pose = poseAt(arm, kSix);
  PoseMsg far = pose, no_rotation = pose;
  far.position.x += 3;
  no_rotation.orientation.set__x(0).set__y(0).set__z(0).set__w(0);
  Values solution;
  ErrorCode code;
  for (const PoseMsg& hopeless : {far, no_rotation}) {
    EXPECT_FALSE(arm.solver()->searchPositionIK(hopeless, kSix, kAmple, solution, code));
    EXPECT_EQ(code.val, ErrorCode::NO_IK_SOLUTION);
  }
  EXPECT_FALSE(arm.solver()->searchPositionIK(pose, {0.0}, kAmple, solution, code));
  EXPECT_FALSE(arm.solver()->searchPositionIK(pose, kSix, kAmple, Values{1.0}, solution, code));
  Options options;
  options.return_approximate_solution = true;
  ASSERT_TRUE(arm.solver()->searchPositionIK(far, kSix, kAmple, solution, code, options));
  EXPECT_GT(poseAt(arm, solution).position.x, pose.position.x + 0.1);
}

TEST(SixJoints, MayMeetThePositionOnly) {
  const LoadedArm arm = sixJoints({{"robot_description_kinematics.arm.position_only_ik", true}});
  RobotState state = arm.stateAt(kSix);
  const Eigen::Vector3d point = arm.tipOf(state).translation() + Eigen::Vector3d(0.01, 0, 0);
  ASSERT_TRUE(state.setFromIK(arm.group, Eigen::Isometry3d(Eigen::Translation3d(point)), kAmple));
  EXPECT_LT((arm.tipOf(state).translation() - point).norm(), kExact);
  EXPECT_LT(state.distance(arm.stateAt(kSix)), 0.2);
}

TEST(SixJoints, FailInTimeWhileTheSolverIsStalledOrKilled) {
  const LoadedArm arm = sixJoints();
  RobotState state = arm.stateAt(kSix);
  const Eigen::Isometry3d pose = arm.tipOf(state);
  const Processes solvers = solversOf(getpid());
  for (int signal : {SIGSTOP, SIGKILL}) {
    signalAll(solvers, signal);
    EXPECT_LT(secondsOf([&] { EXPECT_FALSE(state.setFromIK(arm.group, pose, 0.05)); }), 1);
  }
  EXPECT_TRUE(becomesTrue([&] { return state.setFromIK(arm.group, pose, 0.05); }));
}

TEST(SevenJoints, SolveAndFollowALine) {
  const LoadedArm arm(sevenJoints(), chainGroup("base_link", "g_link"));
  expectSolvesRandomPoses(arm);
  expectFollowsALine(arm, kSeven);
}

TEST(SevenJoints, SearchTheSelfMotion) {
  const LoadedArm arm(sevenJoints(), chainGroup("base_link", "g_link"));
  RobotState state = arm.stateAt(kSeven);
  const Eigen::Isometry3d pose = arm.tipOf(state);
  const auto narrow = [](RobotState*, const JointModelGroup*, const double* values) {
    return std::abs(values[2] - 0.2) < 0.02;
  };
  ASSERT_TRUE(state.setFromIK(arm.group, pose, kAmple, narrow));
  EXPECT_LT(arm.miss(state, pose), kExact);

  // The nearest solution would move the third joint, which may not.
  Values seed = kSeven, solution;
  seed[0] += 0.3;
  ErrorCode code;
  const PoseMsg target = poseAt(arm, kSeven);
  ASSERT_TRUE(arm.solver()->searchPositionIK(target, seed, kAmple, {1, 1, 1e-3, 1, 1, 1, 1},
                                             solution, code));
  EXPECT_NEAR(solution[2], seed[2], 1e-3);
  EXPECT_LT(arm.miss(arm.stateAt(solution), pose), kExact);
  Options locking;
  locking.lock_redundant_joints = true;
  arm.group->getSolverInstance()->setRedundantJoints(std::vector<unsigned>{2});
  ASSERT_TRUE(arm.solver()->searchPositionIK(target, seed, kAmple, solution, code, locking));
  EXPECT_EQ(solution[2], seed[2]);

  const auto refuse = [](const PoseMsg&, const Values&, ErrorCode&) {};
  EXPECT_FALSE(arm.solver()->searchPositionIK(target, seed, 0.1, solution, refuse, code));
  EXPECT_EQ(code.val, ErrorCode::TIMED_OUT);
}

TEST(OtherChains, MimicJointsFollowAndHaveConsistencyLimits) {
  const LoadedArm arm(parallelogram(),
                      "<group name='arm'><chain base_link='base_link' tip_link='wrist_link'/>"
                      "<joint name='a_bar'/></group>");
  expectSolvesRandomPoses(arm);
  ASSERT_EQ(arm.solver()->getJointNames(),
            (std::vector<std::string>{"a", "a_bar", "b", "c", "level", "wrist"}));
  const Values goal{0.3, 0.4, 0.4, 0.5, -0.9, 0.6}, seed{0.3, 0.4, 0.4, 0.4, -0.7, 0.6};
  Values solution;
  ErrorCode code;
  const PoseMsg pose = poseAt(arm, goal);
  EXPECT_FALSE(arm.solver()->searchPositionIK(pose, seed, kAmple, Values(6, 0.15), solution, code));
  ASSERT_TRUE(arm.solver()->searchPositionIK(pose, seed, kAmple, Values(6, 0.25), solution, code));
  for (size_t i = 0; i < goal.size(); ++i) EXPECT_NEAR(solution.at(i), goal[i], kExact);
}

TEST(OtherChains, AScaraIsSolvedInItsOwnBaseFrame) {
  const LoadedArm arm(scara(), chainGroup("mount_link", "d_link"));
  expectSolvesRandomPoses(arm);
  const Values wound{0.3, 0.5, 0.1, 20.0};
  RobotState state = arm.stateAt(wound);
  ASSERT_TRUE(state.setFromIK(arm.group, arm.tipOf(state), kAmple));
  EXPECT_NEAR(arm.valuesOf(state)[3], 20.0, kExact);
  EXPECT_NEAR(poseAt(arm, wound).position.z, 0.1, kExact);
}

TEST(OtherChains, AVirtualJointMayBeFixedButNotPlanar) {
  const auto on = [](const std::string& type) {
    return "<virtual_joint name='v' type='" + type +
           "' parent_frame='world' child_link='base_link'/>"
           "<group name='arm'><joint name='v'/><chain base_link='base_link' "
           "tip_link='tool0'/></group>";
  };
  expectSolvesRandomPoses(LoadedArm(motomanLike(), on("fixed")));
  EXPECT_FALSE(LoadedArm(motomanLike(), on("planar")).solver());
}

TEST(OtherChains, AGroupWithAGapIsRefused) {
  EXPECT_FALSE(
      LoadedArm(sevenJoints(), "<group name='arm'><joint name='a'/><joint name='c'/></group>")
          .solver());
}

}  // namespace

int main(int argc, char** argv) {
  testing::InitGoogleTest(&argc, argv);
  rclcpp::init(argc, argv);
  const int failed = RUN_ALL_TESTS();
  rclcpp::shutdown();
  return failed || !solversOf(getpid()).empty();
}
