#include "channel.hpp"

#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

namespace ik_geometric {
namespace {

constexpr double kLongestWait = 1e8;  // seconds that the clock can still count
constexpr int kWithoutWaiting = MSG_DONTWAIT | MSG_NOSIGNAL;

bool shouldRetry() { return errno == EAGAIN || errno == EINTR; }

}  // namespace

Deadline after(double seconds) {
  const std::chrono::duration<double> wait(std::clamp(seconds, 0.0, kLongestWait));
  return Clock::now() + std::chrono::duration_cast<Clock::duration>(wait);
}

std::string encode(const Message& message) {
  const Header header{message.kind, static_cast<std::uint32_t>(message.payload.size())};
  return std::string(reinterpret_cast<const char*>(&header), sizeof header) + message.payload;
}

std::pair<Channel, Channel> Channel::pair() {
  int ends[2];
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0) {
    throw BridgeError(std::string("cannot open a socket to the solver: ") + std::strerror(errno));
  }
  return {Channel(ends[0]), Channel(ends[1])};
}

Channel::Channel(Channel&& other) noexcept
    : descriptor_(std::exchange(other.descriptor_, -1)), received_(std::move(other.received_)) {}

Channel::~Channel() {
  if (descriptor_ >= 0) close(descriptor_);
}

bool Channel::isHungUp() const {
  pollfd watched{descriptor_, POLLRDHUP, 0};
  return poll(&watched, 1, 0) > 0;
}

// Closing would not do: a fork of the host may hold a copy.
void Channel::hangUp() { shutdown(descriptor_, SHUT_WR); }

bool Channel::send(std::string& bytes, Deadline deadline) {
  do {
    const ssize_t count = ::send(descriptor_, bytes.data(), bytes.size(), kWithoutWaiting);
    if (count < 0 && !shouldRetry()) throw HungUp();
    if (count > 0) bytes.erase(0, static_cast<size_t>(count));
  } while (!bytes.empty() && waitFor(POLLOUT, deadline));
  return bytes.empty();
}

std::optional<Message> Channel::receive(Deadline deadline) {
  while (waitFor(POLLIN, deadline)) {
    char buffer[16384];
    const ssize_t count = recv(descriptor_, buffer, sizeof buffer, kWithoutWaiting);
    if (count == 0 || (count < 0 && !shouldRetry())) throw HungUp();
    if (count > 0) received_.append(buffer, static_cast<size_t>(count));
    if (std::optional<Message> message = takeMessage()) return message;
  }
  return std::nullopt;
}

void Channel::sendEnd(const Channel& end) {
  char byte = 0;
  iovec data{&byte, 1};
  alignas(cmsghdr) char room[CMSG_SPACE(sizeof(int))] = {};
  msghdr message{};
  message.msg_iov = &data;
  message.msg_iovlen = 1;
  message.msg_control = room;
  message.msg_controllen = sizeof room;
  cmsghdr* rights = CMSG_FIRSTHDR(&message);
  rights->cmsg_level = SOL_SOCKET;
  rights->cmsg_type = SCM_RIGHTS;
  rights->cmsg_len = CMSG_LEN(sizeof(int));
  std::memcpy(CMSG_DATA(rights), &end.descriptor_, sizeof(int));
  if (sendmsg(descriptor_, &message, kWithoutWaiting) != 1) throw HungUp();
}

// It looks once even when the deadline has passed.
bool Channel::waitFor(short event, Deadline deadline) const {
  pollfd watched{descriptor_, event, 0};
  int ready;
  do {
    const std::chrono::nanoseconds left = std::max(deadline - Clock::now(), Clock::duration(0));
    const timespec wait{left.count() / 1'000'000'000, left.count() % 1'000'000'000};
    ready = ppoll(&watched, 1, &wait, nullptr);
  } while (ready < 0 && errno == EINTR);
  return ready > 0;
}

// Each request has one reply, so nothing follows a whole message.
std::optional<Message> Channel::takeMessage() {
  Header header;
  if (received_.size() < sizeof header) return std::nullopt;
  std::memcpy(&header, received_.data(), sizeof header);
  if (received_.size() < sizeof header + header.size) return std::nullopt;
  Message message{header.kind, received_.substr(sizeof header, header.size)};
  received_.clear();
  return message;
}

}  // namespace ik_geometric
