// One end of a socket pair. No call waits beyond its deadline, or raises SIGPIPE.
#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <utility>

#include "ik_geometric/bridge.hpp"
#include "protocol.hpp"

namespace ik_geometric {

using Clock = std::chrono::steady_clock;
using Deadline = Clock::time_point;

Deadline after(double seconds);

struct HungUp : BridgeError {
  HungUp() : BridgeError("the solver's process has ended") {}
};

class Channel {
 public:
  static std::pair<Channel, Channel> pair();
  Channel(Channel&& other) noexcept;
  ~Channel();

  int descriptor() const { return descriptor_; }
  bool isHungUp() const;
  void hangUp();

  // These throw HungUp. At the deadline they give false or nothing, and can be called again:
  // `send` leaves what is unsent in `bytes`.
  bool send(std::string& bytes, Deadline deadline);
  std::optional<Message> receive(Deadline deadline);
  void sendEnd(const Channel& end);

 private:
  explicit Channel(int descriptor) : descriptor_(descriptor) {}
  bool waitFor(short event, Deadline deadline) const;
  std::optional<Message> takeMessage();

  int descriptor_;
  std::string received_;
};

std::string encode(const Message& message);

}  // namespace ik_geometric
