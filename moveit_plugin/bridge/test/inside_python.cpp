// What python_host.py loads.
#include <unistd.h>

#include "check.hpp"
#include "judge.hpp"
#include "processes.hpp"

extern "C" void solve_on_eight_threads() {
  Processes solvers;
  {
    const ik_geometric::Judge arm("rrsr");
    const ik_geometric::Bridge bridge(arm.description());
    arm.checkEightThreads(bridge);
    solvers = solversOf(getpid());
  }
  CHECK(!solvers.empty() && haveEnded(solvers));
}
