// ik_geometric's `Arm` from C++. It runs in worker processes, so it cannot hang or crash the host.
#pragma once

#include <sys/types.h>

#include <array>
#include <functional>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

namespace ik_geometric {

using Joints = std::vector<double>;
using Pose = std::array<double, 16>;  // a 4x4 matrix by rows, of the tip in the base frame

struct Description {
  std::string urdf;
  std::string base;  // If empty, these two are chosen as `Arm.from_urdf_text` does.
  std::string tip;
  bool position_only = false;
};

struct Query {
  Pose pose{};
  Joints seed;
  Joints max_change;         // of each joint from the seed; empty for none
  double timeout = 0.05;     // seconds
  bool further = true;       // go on to the other revolutions, and to samples of a continuum
  bool approximate = false;  // offer a near miss in place of no solution, or of a swing

  // Gets each candidate in turn, until it returns true. If empty, the first is taken.
  std::function<bool(const Joints&)> accept;
  // If given, candidates are offered by least cost, and not nearest the seed first.
  std::function<double(const Joints&)> cost;
};

enum class Outcome {
  kExact,
  kApproximate,
  kNoSolution,  // nothing is left to offer
  kTimedOut,    // the search was not finished, or the solver did not answer
  kBadQuery,
  kSolverDied,
};

struct Answer {
  Outcome outcome;
  Joints joints;      // for the first two outcomes
  std::string error;  // empty unless the query or the solver is at fault
};

class BridgeError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

class Pool;

class Bridge {
 public:
  // Starts the solver, and waits while it compiles. Throws a BridgeError that names the remedy.
  explicit Bridge(const Description& description, double patience_seconds = 600);
  ~Bridge();
  Bridge(const Bridge&) = delete;
  Bridge& operator=(const Bridge&) = delete;

  // The independent joints, from base to tip, and how they are solved, in words.
  const std::vector<std::string>& jointNames() const { return joint_names_; }
  const std::string& method() const { return method_; }

  // Returns within the timeout, callbacks aside. Any number of threads may call it at once.
  Answer solve(const Query& query) const;

 private:
  std::string faultOf(const Query& query) const;

  std::unique_ptr<Pool> pool_;
  pid_t host_;
  std::string method_;
  std::vector<std::string> joint_names_;
};

}  // namespace ik_geometric
