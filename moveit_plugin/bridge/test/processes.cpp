#include "processes.hpp"

#include <dirent.h>
#include <signal.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <sstream>
#include <string>

namespace {

struct Status {
  char state = 'Z';  // A zombie has ended too.
  pid_t parent = 0;
};

Status statusOf(pid_t pid) {
  std::string line;
  Status status;
  if (std::getline(std::ifstream("/proc/" + std::to_string(pid) + "/stat"), line)) {
    std::istringstream(line.substr(line.rfind(')') + 1)) >> status.state >> status.parent;
  }
  return status;
}

}  // namespace

Processes childrenOf(pid_t parent) {
  Processes children;
  DIR* folder = opendir("/proc");
  while (const dirent* entry = readdir(folder)) {
    const pid_t pid = std::atoi(entry->d_name);
    if (pid > 0 && statusOf(pid).parent == parent) children.push_back(pid);
  }
  closedir(folder);
  return children;
}

Processes solversOf(pid_t host) {
  Processes all = childrenOf(host);
  for (pid_t server : Processes(all)) {
    for (pid_t worker : childrenOf(server)) all.push_back(worker);
  }
  return all;
}

void signalAll(const Processes& processes, int signal) {
  for (pid_t pid : processes) kill(pid, signal);
}

bool haveEnded(const Processes& processes) {
  const auto has_ended = [](pid_t pid) { return statusOf(pid).state == 'Z'; };
  return std::all_of(processes.begin(), processes.end(), has_ended);
}

bool becomesTrue(const std::function<bool()>& condition) {
  for (int look = 0; look < 600; ++look) {
    if (condition()) return true;
    usleep(50'000);
  }
  return false;
}
