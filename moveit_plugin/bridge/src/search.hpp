// One query: fetching candidates step by step, and offering them in order.
#pragma once

#include <optional>
#include <set>
#include <vector>

#include "pool.hpp"

namespace ik_geometric {

struct BadQuery : BridgeError {
  using BridgeError::BridgeError;
};

class Search {
 public:
  Search(Pool& pool, const Query& query);

  // Throws a BridgeError if the solver dies, and a BadQuery if it refuses the query.
  Answer run();

 private:
  using Rows = std::vector<Joints>;

  Rows nextStep();
  Rows fetch(Kind kind);
  bool isWithinMaxChange(const Joints& row) const;
  bool isNew(const Joints& row);
  Rows cheapestFirst(Rows rows);
  std::optional<Joints> firstAccepted(const Rows& rows);
  bool shouldApproximate() const;
  Answer unsolved() const;

  Pool& pool_;
  const Query& query_;
  const Deadline halfway_, deadline_;
  int step_ = 0;
  bool exhausted_ = false;  // no step is left
  bool timed_out_ = false;
  bool answered_ = false;  // by the solver, at least once
  std::set<Joints> seen_;  // rounded
};

}  // namespace ik_geometric
