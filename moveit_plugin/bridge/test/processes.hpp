// The processes that a test has started, found through /proc.
#pragma once

#include <sys/types.h>

#include <functional>
#include <vector>

using Processes = std::vector<pid_t>;

Processes childrenOf(pid_t parent);
// Its servers, and then their workers.
Processes solversOf(pid_t host);
void signalAll(const Processes& processes, int signal);
bool haveEnded(const Processes& processes);
bool becomesTrue(const std::function<bool()>& condition);
