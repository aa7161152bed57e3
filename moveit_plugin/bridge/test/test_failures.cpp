// A solver that is missing, killed or stalled, and a host that is killed or forks.
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#include <optional>
#include <thread>

#include "check.hpp"
#include "judge.hpp"
#include "processes.hpp"

using namespace ik_geometric;

namespace {

const Judge kArm("motoman_like");
const Query kQuery = kArm.queryAt({0.3, -0.5, 0.7, 0.9, 1.0, 1.2});
// Another pose, so that a late answer to this would be seen if it were taken for one to that.
const Query kOther = kArm.queryAt({-1.0, 0.2, 0.1, 0.4, -0.8, 2.0});

Processes workers() { return childrenOf(childrenOf(getpid()).at(0)); }

bool refuses(const Description& description, const std::string& words, double patience = 600) {
  try {
    const Bridge bridge(description, patience);
  } catch (const BridgeError& error) {
    return std::string(error.what()).find(words) != std::string::npos &&
           solversOf(getpid()).empty();
  }
  return false;
}

void aFailedStartNamesItsRemedy() {
  CHECK(refuses({kArm.description().urdf, "", "no_such_link"}, "the links are"));
  CHECK(refuses(kArm.description(), "not ready in time", 0.01));
  const std::string python = getenv("IK_GEOMETRIC_PYTHON");
  for (const char* broken : {"./no_such_python", "false"}) {
    setenv("IK_GEOMETRIC_PYTHON", broken, 1);
    CHECK(refuses(kArm.description(), "IK_GEOMETRIC_PYTHON"));
  }
  setenv("IK_GEOMETRIC_PYTHON", python.c_str(), 1);
}

void checkFailsInTime(const Bridge& bridge) {
  Query query = kOther;
  query.timeout = 0.05;
  Answer answer;
  CHECK(secondsOf([&] { answer = bridge.solve(query); }) < 1);
  CHECK(answer.outcome == Outcome::kTimedOut || answer.outcome == Outcome::kSolverDied);
  CHECK(answer.joints.empty() && !answer.error.empty());
}

void aLateAnswerIsDropped(const Bridge& bridge) {
  const Processes slow = workers();
  signalAll(slow, SIGSTOP);
  for (size_t i = 0; i <= slow.size(); ++i) checkFailsInTime(bridge);
  signalAll(slow, SIGCONT);
  CHECK(kArm.solves(bridge, kQuery));
  kArm.checkEightThreads(bridge);
}

void stalledWorkersAreReplaced(const Bridge& bridge) {
  const Processes stalled = workers();
  signalAll(stalled, SIGSTOP);
  for (size_t i = 0; i < stalled.size(); ++i) checkFailsInTime(bridge);
  CHECK(kArm.solves(bridge, kQuery));
  CHECK(becomesTrue([&] { return haveEnded(stalled) && workers().size() == stalled.size(); }));
}

void aDeathDuringAQueryIsAnError(const Bridge& bridge) {
  kArm.checkEightThreads(bridge);
  const Processes doomed = workers();
  signalAll(doomed, SIGSTOP);
  std::thread caller([&] { CHECK(bridge.solve(kOther).outcome == Outcome::kSolverDied); });
  usleep(500'000);
  signalAll(doomed, SIGKILL);
  caller.join();
  CHECK(becomesTrue([&] { return haveEnded(doomed); }));
  CHECK(kArm.solves(bridge, kQuery));
}

void aKilledServerIsRestarted(const Bridge& bridge) {
  kArm.checkEightThreads(bridge);
  const Processes all = solversOf(getpid());
  signalAll(childrenOf(getpid()), SIGKILL);
  CHECK(becomesTrue([&] { return haveEnded(all); }));
  checkFailsInTime(bridge);
  CHECK(kArm.solves(bridge, kQuery));
}

void aForkOfTheHostLeavesTheSolverAlone(std::optional<Bridge>& bridge) {
  const pid_t child = fork();
  if (child == 0) {
    CHECK(bridge->solve(kOther).outcome == Outcome::kBadQuery);
    bridge.reset();
    _exit(0);
  }
  int status;
  CHECK(waitpid(child, &status, 0) == child && status == 0);
  CHECK(kArm.solves(*bridge, kQuery));
}

void closingEndsEvenAStalledSolver(std::optional<Bridge>& bridge) {
  const Processes all = solversOf(getpid());
  signalAll(all, SIGSTOP);
  bridge.reset();
  CHECK(childrenOf(getpid()).empty() && becomesTrue([&] { return haveEnded(all); }));
}

void aKilledHostTakesItsStalledSolverAlong() {
  const pid_t host = fork();
  if (host == 0) {
    const Bridge bridge(kArm.description());
    raise(SIGSTOP);
  }
  int status;
  CHECK(waitpid(host, &status, WUNTRACED) == host && WIFSTOPPED(status));
  const Processes all = solversOf(host);
  signalAll(all, SIGSTOP);
  kill(host, SIGKILL);
  waitpid(host, nullptr, 0);
  CHECK(all.size() >= 3 && becomesTrue([&] { return haveEnded(all); }));
}

}  // namespace

int main() {
  aFailedStartNamesItsRemedy();
  aKilledHostTakesItsStalledSolverAlong();

  std::optional<Bridge> bridge;
  std::thread([&] { bridge.emplace(kArm.description()); }).join();  // It outlives that thread.
  aForkOfTheHostLeavesTheSolverAlone(bridge);
  aLateAnswerIsDropped(*bridge);
  stalledWorkersAreReplaced(*bridge);
  aDeathDuringAQueryIsAnError(*bridge);
  aKilledServerIsRestarted(*bridge);
  closingEndsEvenAStalledSolver(bridge);
}
