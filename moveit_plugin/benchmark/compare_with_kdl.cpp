// Times RobotState::setFromIK with this plugin and with MoveIt's KDL plugin, on the same queries.
#include <algorithm>
#include <chrono>
#include <cstdio>
#include <numeric>

#include "../test/loaded_arm.hpp"

namespace {

constexpr double kTimeout = 0.05;  // MoveIt's default
constexpr size_t kTurns = 10;      // each plugin gets, so that both see the same machine

struct Trial {
  Eigen::Isometry3d pose;
  std::vector<double> seed;
};

struct Contestant {
  const char* name;
  LoadedArm arm;
  std::vector<double> microseconds{};
  size_t solved = 0;
  double worst_miss = 0;

  void run(const Trial& trial) {
    moveit::core::RobotState state = arm.stateAt(trial.seed);
    const auto start = std::chrono::steady_clock::now();
    const bool found = state.setFromIK(arm.group, trial.pose, kTimeout);
    const std::chrono::duration<double, std::micro> took = std::chrono::steady_clock::now() - start;
    microseconds.push_back(took.count());
    if (!found || !state.satisfiesBounds(arm.group)) return;
    ++solved;
    worst_miss = std::max(worst_miss, arm.miss(state, trial.pose));
  }

  double mean() const {
    return std::accumulate(microseconds.begin(), microseconds.end(), 0.0) / microseconds.size();
  }

  void print() {
    std::sort(microseconds.begin(), microseconds.end());
    const size_t count = microseconds.size();
    std::printf(
        "%-12s solved %zu of %zu; mean %.1f us, median %.1f us, 99%% %.0f us; worst miss %.1e\n",
        name, solved, count, mean(), microseconds[count / 2], microseconds[count * 99 / 100],
        worst_miss);
  }
};

void compare(const std::string& urdf, const std::string& group, size_t poses) {
  Contestant ours{"ik_geometric", {urdf, group}};
  Contestant kdl{"KDL", {urdf, group, {}, "kdl_kinematics_plugin/KDLKinematicsPlugin"}};
  if (!ours.arm.solver() || !kdl.arm.solver()) throw std::runtime_error("a plugin did not load");

  random_numbers::RandomNumberGenerator random(1);
  std::vector<Trial> trials(poses);
  for (Trial& trial : trials) {
    trial.pose = ours.arm.tipOf(ours.arm.randomState(random));
    trial.seed = ours.arm.valuesOf(ours.arm.randomState(random));
  }
  for (size_t turn = 0; turn < kTurns; ++turn) {
    for (Contestant* contestant : {&ours, &kdl}) {
      for (size_t i = turn; i < poses; i += kTurns) contestant->run(trials[i]);
    }
  }
  ours.print();
  kdl.print();
  std::printf("%.1f times faster on average\n", kdl.mean() / ours.mean());
}

}  // namespace

int main(int argc, char** argv) {
  const std::vector<std::string> arguments = rclcpp::init_and_remove_ros_arguments(argc, argv);
  int status = 0;
  try {
    const int poses = arguments.size() == 5 ? std::atoi(arguments[4].c_str()) : 10'000;
    if (arguments.size() < 4 || arguments.size() > 5 || poses < 1) {
      throw std::runtime_error("usage: compare_with_kdl URDF BASE TIP [POSES]");
    }
    compare(readFile(arguments[1]), chainGroup(arguments[2], arguments[3]), poses);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    status = 2;
  }
  rclcpp::shutdown();
  return status;
}
