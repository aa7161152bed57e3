#include "ik_geometric/bridge.hpp"

#include <unistd.h>

#include <algorithm>
#include <cmath>

#include "pool.hpp"
#include "search.hpp"

namespace ik_geometric {

Bridge::Bridge(const Description& description, double patience_seconds)
    : pool_(std::make_unique<Pool>(description, patience_seconds)),
      host_(getpid()),
      method_(pool_->greeting().front()),
      joint_names_(pool_->greeting().begin() + 1, pool_->greeting().end()) {}

Bridge::~Bridge() {
  // A fork of the host has no keeper to join, and the workers are its parent's.
  if (getpid() != host_) static_cast<void>(pool_.release());
}

Answer Bridge::solve(const Query& query) const {
  if (std::string fault = faultOf(query); !fault.empty()) return {Outcome::kBadQuery, {}, fault};
  try {
    return Search(*pool_, query).run();
  } catch (const BadQuery& error) {
    return {Outcome::kBadQuery, {}, error.what()};
  } catch (const BridgeError& error) {
    return {Outcome::kSolverDied, {}, error.what()};
  }
}

std::string Bridge::faultOf(const Query& query) const {
  const size_t joints = joint_names_.size();
  const Joints& changes = query.max_change;
  if (getpid() != host_) return "the solver belongs to the process that this one was forked from";
  if (query.seed.size() != joints || (!changes.empty() && changes.size() != joints)) {
    return "the seed and the greatest changes need " + std::to_string(joints) + " values each";
  }
  if (!std::all_of(changes.begin(), changes.end(), [](double change) { return change >= 0; })) {
    return "a joint's greatest change is negative or NaN";
  }
  return std::isnan(query.timeout) ? "the timeout is NaN" : "";
}

}  // namespace ik_geometric
