// The solver's processes: a server, which compiles one arm, and the workers that it forks.
#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "channel.hpp"

namespace ik_geometric {

struct Worker {
  explicit Worker(Channel end) : channel(std::move(end)) {}
  ~Worker();

  Channel channel;
  pid_t pid = 0;
  Deadline stalled_at;  // if it still owes an answer then
};

// Linux kills the processes when the thread that made this ends, however it ends.
class Server {
 public:
  // Every wait ends with a BridgeError once `stopping` is set.
  explicit Server(const std::atomic<bool>& stopping);
  ~Server();

  // The method, and then the joint names.
  std::vector<std::string> load(const Description& description, Deadline deadline);
  std::unique_ptr<Worker> fork();
  bool isAlive() const { return !control_->isHungUp(); }

 private:
  Deadline nextLook(Deadline deadline) const;
  std::string awaitReady(Channel& channel, Deadline deadline) const;
  bool isRunning() const;

  const std::atomic<bool>& stopping_;
  std::string program_;
  std::optional<Channel> control_;
  pid_t pid_ = 0;
  bool loaded_ = false;
};

}  // namespace ik_geometric
