#include "judge.hpp"

#include <cmath>
#include <fstream>
#include <iterator>
#include <sstream>
#include <thread>

#include "check.hpp"

namespace ik_geometric {
namespace {

Pose operator*(const Pose& a, const Pose& b) {
  Pose product{};
  for (size_t i = 0; i < 16; ++i) {
    for (size_t k = 0; k < 4; ++k) product[i] += a[i / 4 * 4 + k] * b[4 * k + i % 4];
  }
  return product;
}

Pose shift(const std::vector<double>& p) {
  return {1, 0, 0, p[0], 0, 1, 0, p[1], 0, 0, 1, p[2], 0, 0, 0, 1};
}

Pose rotation(const std::vector<double>& w, double angle) {
  const Pose cross{0, -w[2], w[1], 0, w[2], 0, -w[0], 0, -w[1], w[0], 0, 0, 0, 0, 0, 0};
  const Pose square = cross * cross;
  Pose pose = shift({0, 0, 0});
  for (size_t i = 0; i < 16; ++i) {
    pose[i] += std::sin(angle) * cross[i] + (1 - std::cos(angle)) * square[i];
  }
  return pose;
}

// Three numbers, which are zero where the text has none after `opening`.
std::vector<double> numbersAfter(const std::string& text, const std::string& opening) {
  std::vector<double> numbers;
  if (const size_t start = text.find(opening); start != std::string::npos) {
    std::istringstream stream(text.substr(start + opening.size()));
    numbers.assign(std::istream_iterator<double>(stream), {});
  }
  numbers.resize(3);
  return numbers;
}

}  // namespace

// The bundled files list their joints from base to tip, and none is prismatic.
Judge::Judge(const std::string& name) {
  std::ifstream file(BUNDLED_ARMS "/" + name + ".urdf");
  urdf_.assign(std::istreambuf_iterator<char>(file), {});
  for (size_t start = 0; (start = urdf_.find("<joint ", start + 1)) != std::string::npos;) {
    const std::string joint = urdf_.substr(start, urdf_.find("</joint>", start) - start);
    if (joint.find("<parent") == std::string::npos) continue;  // one of ros2_control's
    const std::vector<double> rpy = numbersAfter(joint, "rpy=\"");
    const Pose origin = shift(numbersAfter(joint, "<origin xyz=\"")) * rotation({0, 0, 1}, rpy[2]) *
                        rotation({0, 1, 0}, rpy[1]) * rotation({1, 0, 0}, rpy[0]);
    const bool moves = joint.find("\"revolute\"") != std::string::npos;
    chain_.push_back({origin, moves, numbersAfter(joint, "<axis xyz=\"")});
    if (!moves) continue;
    lower_.push_back(numbersAfter(joint, " lower=\"")[0]);
    upper_.push_back(numbersAfter(joint, " upper=\"")[0]);
  }
  CHECK(!lower_.empty());
}

Pose Judge::forward(const Joints& joints) const {
  Pose pose = shift({0, 0, 0});
  size_t j = 0;
  for (const Joint& joint : chain_) {
    pose = pose * joint.origin;
    if (joint.moves) pose = pose * rotation(joint.axis, joints.at(j++));
  }
  return pose;
}

Joints Judge::randomJoints(std::mt19937& random) const {
  Joints joints;
  for (size_t j = 0; j < lower_.size(); ++j) {
    joints.push_back(std::uniform_real_distribution(lower_[j], upper_[j])(random));
  }
  return joints;
}

Query Judge::queryAt(const Joints& joints) const {
  Query query;
  query.pose = forward(joints);
  query.seed = joints;
  query.timeout = 60;
  return query;
}

Query Judge::randomQuery(std::mt19937& random) const {
  Query query = queryAt(randomJoints(random));
  query.seed = randomJoints(random);
  return query;
}

bool Judge::isWithinLimits(const Joints& joints) const {
  for (size_t j = 0; j < lower_.size(); ++j) {
    if (!(lower_[j] <= joints.at(j) && joints[j] <= upper_[j])) return false;
  }
  return true;
}

double Judge::metresOff(const Joints& joints, const Pose& pose) const {
  const Pose tip = forward(joints);
  return std::hypot(tip[3] - pose[3], tip[7] - pose[7], tip[11] - pose[11]);
}

bool Judge::isSolution(const Joints& joints, const Pose& pose) const {
  const Pose tip = forward(joints);
  for (size_t i = 0; i < 16; ++i) {
    if (!(std::abs(tip[i] - pose[i]) <= 1e-9)) return false;
  }
  return isWithinLimits(joints);
}

bool Judge::solves(const Bridge& bridge, const Query& query) const {
  const Answer answer = bridge.solve(query);
  return answer.outcome == Outcome::kExact && isSolution(answer.joints, query.pose);
}

void Judge::checkEightThreads(const Bridge& bridge) const {
  std::vector<std::thread> threads;
  for (unsigned seed = 0; seed < 8; ++seed) {
    threads.emplace_back([&, seed] {
      std::mt19937 random(seed);
      for (int i = 0; i < 100; ++i) CHECK(solves(bridge, randomQuery(random)));
    });
  }
  for (std::thread& thread : threads) thread.join();
}

}  // namespace ik_geometric
