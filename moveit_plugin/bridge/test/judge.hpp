// A bundled arm, with forward kinematics that shares nothing with the solver.
#pragma once

#include <random>

#include "ik_geometric/bridge.hpp"

namespace ik_geometric {

class Judge {
 public:
  explicit Judge(const std::string& name);

  Description description(bool position_only = false) const {
    return {urdf_, "", "", position_only};
  }
  Pose forward(const Joints& joints) const;
  Joints randomJoints(std::mt19937& random) const;
  // For the pose of these joints, from a seed that is the same. It has time to spare.
  Query queryAt(const Joints& joints) const;
  Query randomQuery(std::mt19937& random) const;

  bool isWithinLimits(const Joints& joints) const;
  double metresOff(const Joints& joints, const Pose& pose) const;
  bool isSolution(const Joints& joints, const Pose& pose) const;
  bool solves(const Bridge& bridge, const Query& query) const;
  void checkEightThreads(const Bridge& bridge) const;

 private:
  struct Joint {
    Pose origin;
    bool moves;
    std::vector<double> axis;
  };

  std::string urdf_;
  std::vector<Joint> chain_;
  Joints lower_, upper_;
};

}  // namespace ik_geometric
