// What a working solver answers, on the bundled arms.
#include <algorithm>
#include <cmath>
#include <set>

#include "check.hpp"
#include "judge.hpp"

using namespace ik_geometric;

namespace {

const Joints kPosture{0.3, -0.5, 0.7, 0.9, 1.0, 1.2};

// MoveIt's measure.
double distance(const Joints& a, const Joints& b) {
  double sum = 0;
  for (size_t j = 0; j < a.size(); ++j) sum += std::abs(a[j] - b[j]);
  return sum;
}

// Refuses up to `most` candidates, and then takes one.
std::vector<Joints> offers(const Bridge& bridge, Query query, Outcome expected, size_t most = 999) {
  std::vector<Joints> offered;
  query.accept = [&](const Joints& joints) {
    offered.push_back(joints);
    return offered.size() > most;
  };
  CHECK(bridge.solve(query).outcome == expected);
  CHECK(std::set(offered.begin(), offered.end()).size() == offered.size());
  return offered;
}

void branchesComeNearestFirstAndThenTheirRevolutions(const Judge& arm, const Bridge& bridge) {
  Query query = arm.queryAt(kPosture);
  const std::vector<Joints> all = offers(bridge, query, Outcome::kNoSolution);
  query.further = false;
  const std::vector<Joints> branches = offers(bridge, query, Outcome::kNoSolution);
  CHECK(branches.size() > 1 && all.size() >= 2 * branches.size());
  CHECK(std::equal(branches.begin(), branches.end(), all.begin()));
  CHECK(distance(branches[0], kPosture) < 1e-9);
  CHECK(std::is_sorted(branches.begin(), branches.end(), [](const Joints& a, const Joints& b) {
    return distance(a, kPosture) < distance(b, kPosture);
  }));
  for (const Joints& joints : all) CHECK(arm.isSolution(joints, query.pose));
}

void aCostOrdersEveryRevolution(const Judge& arm, const Bridge& bridge) {
  Query query = arm.queryAt(kPosture);
  const size_t count = offers(bridge, query, Outcome::kNoSolution).size();
  query.cost = [](const Joints& joints) { return joints[5]; };
  const std::vector<Joints> all = offers(bridge, query, Outcome::kNoSolution);
  CHECK(all.size() == count);
  CHECK(std::is_sorted(all.begin(), all.end(), [](auto& a, auto& b) { return a[5] < b[5]; }));
}

void noJointChangesByMoreThanItMay(const Judge& arm, const Bridge& bridge) {
  Query query = arm.queryAt(kPosture);
  query.seed[0] += 0.2;
  query.max_change = Joints(6, 0.21);
  CHECK(offers(bridge, query, Outcome::kNoSolution).size() == 1);
  query.max_change[0] = 0.19;
  CHECK(offers(bridge, query, Outcome::kNoSolution).empty());
  query.approximate = true;
  const Answer near = bridge.solve(query);
  CHECK(near.outcome == Outcome::kApproximate && std::abs(near.joints[0] - query.seed[0]) <= 0.19);
}

void aNearMissIsGivenOnlyOnRequest(const Judge& arm, const Bridge& bridge) {
  Query query = arm.queryAt(kPosture);
  query.approximate = true;
  query.seed[1] += 0.01;
  CHECK(arm.solves(bridge, query));
  query.pose[3] += 3;
  const Answer near = bridge.solve(query);
  CHECK(near.outcome == Outcome::kApproximate && arm.isWithinLimits(near.joints));
  CHECK(arm.metresOff(near.joints, query.pose) < arm.metresOff(query.seed, query.pose) - 0.1);
  query.approximate = false;
  CHECK(bridge.solve(query).outcome == Outcome::kNoSolution);  // and so before the timeout
}

void aServoStopsAtALimit(const Judge& arm, const Bridge& bridge) {
  Query query = arm.queryAt({0.3, -0.5, 0.7, 0.9, 1.0, 6.3});
  query.seed[5] = 6.27;
  CHECK(distance(bridge.solve(query).joints, query.seed) > 3);
  query.approximate = true;
  const Answer near = bridge.solve(query);
  CHECK(near.outcome == Outcome::kApproximate && arm.isWithinLimits(near.joints));
  CHECK(distance(near.joints, query.seed) < 0.1 && near.joints[5] > 6.275);
}

void aBadQueryIsRefused(const Judge& arm, const Bridge& bridge) {
  std::vector<Query> bad(6, arm.queryAt(kPosture));
  bad[0].seed.pop_back();
  bad[1].seed[2] = NAN;
  bad[2].pose[0] = NAN;
  bad[3].max_change = {1};
  bad[4].max_change = Joints(6, -1);
  bad[5].timeout = NAN;
  for (Query& query : bad) {
    for (bool approximate : {false, true}) {
      query.approximate = approximate;
      const Answer answer = bridge.solve(query);
      CHECK(answer.outcome == Outcome::kBadQuery && !answer.error.empty());
    }
  }
}

void aCallbackMaySolveToo(const Judge& arm, const Bridge& bridge, int depth) {
  Query query = arm.queryAt(kPosture);
  query.accept = [&](const Joints&) {
    if (depth > 0) aCallbackMaySolveToo(arm, bridge, depth - 1);
    return true;
  };
  CHECK(arm.solves(bridge, query));
}

void aContinuumIsSampledUntilTheTimeout(const Judge& arm, const Bridge& bridge, Query query) {
  query.max_change = Joints(query.seed.size(), 0.5);
  for (const Joints& joints : offers(bridge, query, Outcome::kExact, 40)) {
    CHECK(arm.isSolution(joints, query.pose));
    for (size_t j = 0; j < joints.size(); ++j) CHECK(std::abs(joints[j] - query.seed[j]) <= 0.5);
  }
  query.timeout = 0.1;
  CHECK(secondsOf([&] { offers(bridge, query, Outcome::kTimedOut, SIZE_MAX); }) >= 0.1);
}

void onlyThePositionCounts(const Judge& arm) {
  const Bridge bridge(arm.description(true));
  Query query = arm.queryAt(kPosture);
  query.pose[0] = NAN;
  for (const Joints& joints : offers(bridge, query, Outcome::kExact, 40)) {
    CHECK(arm.metresOff(joints, query.pose) < 1e-9 && arm.isWithinLimits(joints));
  }
}

}  // namespace

int main() {
  for (const std::string name : {"rrsr", "motoman_like", "spherical_chain"}) {
    const Judge arm(name);
    const Bridge bridge(arm.description());
    arm.checkEightThreads(bridge);
    if (name == "spherical_chain") {
      aContinuumIsSampledUntilTheTimeout(arm, bridge, arm.queryAt(Joints(15, 0.3)));
    } else if (name == "motoman_like") {
      branchesComeNearestFirstAndThenTheirRevolutions(arm, bridge);
      aCostOrdersEveryRevolution(arm, bridge);
      noJointChangesByMoreThanItMay(arm, bridge);
      aNearMissIsGivenOnlyOnRequest(arm, bridge);
      aServoStopsAtALimit(arm, bridge);
      aBadQueryIsRefused(arm, bridge);
      aCallbackMaySolveToo(arm, bridge, 10);
      const Joints straight_wrist{0.3, -0.5, 0.7, 0.9, 0.0, 1.2};
      aContinuumIsSampledUntilTheTimeout(arm, bridge, arm.queryAt(straight_wrist));
      onlyThePositionCounts(arm);
    }
  }
}
