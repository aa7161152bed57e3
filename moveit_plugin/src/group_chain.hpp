// A MoveIt group as a chain for the bridge, and the joints of the one as those of the other.
#pragma once

#include <string>
#include <vector>

#include "ik_geometric/bridge.hpp"

namespace moveit::core {
class JointModelGroup;
}

namespace ik_geometric {

// The chain as MoveIt moves it, within the robot model's bounds. Throws std::runtime_error, with
// the remedy, if the group is not what moves `tip` against `base`.
Description describe(const moveit::core::JointModelGroup& group, const std::string& base,
                     const std::string& tip);

// The group's variables include its mimic joints, and the solver's joints do not.
class Variables {
 public:
  Variables(const moveit::core::JointModelGroup& group, const std::vector<std::string>& joints);

  std::vector<double> of(const Joints& joints) const;
  Joints joints(const std::vector<double>& variables) const;
  // What keeps every variable within its consistency limit.
  Joints maxChange(const std::vector<double>& consistency_limits) const;

 private:
  struct Drive {
    size_t joint;
    double multiplier, offset;
  };

  std::vector<Drive> drives_;        // for each variable
  std::vector<size_t> variable_of_;  // each joint
};

}  // namespace ik_geometric
