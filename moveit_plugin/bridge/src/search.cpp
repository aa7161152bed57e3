#include "search.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <map>

namespace ik_geometric {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kSameJoint = 1e-6;

}  // namespace

Search::Search(Pool& pool, const Query& query)
    : pool_(pool),
      query_(query),
      halfway_(after(query.timeout / 2)),
      deadline_(after(query.timeout)) {}

Answer Search::run() {
  if (query_.approximate) {
    if (const std::optional<Joints> near = firstAccepted(fetch(Kind::kWithoutSwing))) {
      return {Outcome::kApproximate, *near, ""};
    }
  }
  while (!exhausted_ && !timed_out_) {
    Rows rows = nextStep();
    if (shouldApproximate()) {
      exhausted_ = true;
      const std::optional<Joints> near = firstAccepted(cheapestFirst(fetch(Kind::kApproximate)));
      return near ? Answer{Outcome::kApproximate, *near, ""} : unsolved();
    }
    if (const std::optional<Joints> exact = firstAccepted(cheapestFirst(std::move(rows)))) {
      return {Outcome::kExact, *exact, ""};
    }
  }
  return unsolved();
}

Search::Rows Search::nextStep() {
  Rows rows;
  for (Joints& row : fetch(Kind::kExact)) {
    if (isNew(row)) rows.push_back(std::move(row));
  }
  ++step_;
  exhausted_ |= !query_.further;
  return rows;
}

Search::Rows Search::fetch(Kind kind) {
  const size_t joints = query_.seed.size();
  std::vector<double> numbers{static_cast<double>(step_)};
  numbers.insert(numbers.end(), query_.pose.begin(), query_.pose.end());
  numbers.insert(numbers.end(), query_.seed.begin(), query_.seed.end());
  numbers.insert(numbers.end(), query_.max_change.begin(), query_.max_change.end());
  numbers.resize(1 + query_.pose.size() + 2 * joints, kInfinity);
  const std::string payload(reinterpret_cast<char*>(numbers.data()),
                            numbers.size() * sizeof(double));

  std::optional<Message> reply;
  if (!answered_ || Clock::now() < deadline_) reply = pool_.ask({kind, payload}, deadline_);
  timed_out_ = !reply;
  if (timed_out_) return {};
  if (reply->kind == Kind::kError) throw BadQuery(reply->payload);
  answered_ = true;
  exhausted_ |= reply->kind == Kind::kLastRows;

  Rows rows;
  const size_t row_size = joints * sizeof(double);
  for (size_t start = 0; start + row_size <= reply->payload.size(); start += row_size) {
    Joints row(joints);
    std::memcpy(row.data(), &reply->payload[start], row_size);
    if (isWithinMaxChange(row)) rows.push_back(std::move(row));
  }
  return rows;
}

bool Search::isWithinMaxChange(const Joints& row) const {
  for (size_t j = 0; j < query_.max_change.size(); ++j) {
    if (std::abs(row[j] - query_.seed[j]) > query_.max_change[j]) return false;
  }
  return true;
}

bool Search::isNew(const Joints& row) {
  Joints rounded = row;
  for (double& value : rounded) value = std::round(value / kSameJoint);
  return seen_.insert(std::move(rounded)).second;
}

// Later steps may be cheaper, so they compete too, for the first half of the time.
Search::Rows Search::cheapestFirst(Rows rows) {
  if (!query_.cost) return rows;
  std::multimap<double, Joints> by_cost;  // Equal costs keep their order.
  const auto rank = [&](Rows more, Deadline until) {
    for (Joints& row : more) {
      const double cost = Clock::now() < until ? query_.cost(row) : kInfinity;
      by_cost.emplace(std::isnan(cost) ? kInfinity : cost, std::move(row));
    }
  };
  rank(std::move(rows), deadline_);
  while (!exhausted_ && !timed_out_ && Clock::now() < halfway_) rank(nextStep(), halfway_);

  Rows ranked;
  for (auto& [cost, row] : by_cost) ranked.push_back(std::move(row));
  return ranked;
}

std::optional<Joints> Search::firstAccepted(const Rows& rows) {
  for (const Joints& row : rows) {
    if (!query_.accept || query_.accept(row)) return row;
    if (&row != &rows.back() && Clock::now() >= deadline_) {
      timed_out_ = true;
      break;
    }
  }
  return std::nullopt;
}

// Step 1 is the first that looks for a member of a continuum within `max_change`.
bool Search::shouldApproximate() const {
  const bool looked = exhausted_ || query_.max_change.empty() || step_ > 1;
  return query_.approximate && looked && seen_.empty() && !timed_out_;
}

Answer Search::unsolved() const {
  if (!timed_out_) return {Outcome::kNoSolution, {}, ""};
  return {Outcome::kTimedOut, {}, answered_ ? "" : "the solver did not answer within the timeout"};
}

}  // namespace ik_geometric
