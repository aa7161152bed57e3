#include "server.hpp"

#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <thread>

namespace ik_geometric {
namespace {

using Words = std::vector<std::string>;

constexpr int kControl = 3;  // the descriptor that Python expects
constexpr double kForkSeconds = 5, kExitSeconds = 0.5, kLookSeconds = 0.05;
constexpr char kRemedy[] =
    "Source the workspace that has the package ik_geometric, or set IK_GEOMETRIC_PYTHON to a "
    "Python that can import it";

// Best first. The installed script names the Python that the package was built for.
std::vector<Words> commands() {
  const char* python = std::getenv("IK_GEOMETRIC_PYTHON");
  if (python && *python) return {{python, "-m", "ik_geometric.bridge"}};
  return {{"ik_geometric_bridge"}, {"python3", "-m", "ik_geometric.bridge"}};
}

// The host's, but only one thread survives a fork, and the host's folder and Python are not ours.
Words environment() {
  Words variables{"OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1", "PYTHONSAFEPATH=1", "PYTHONHOME="};
  const Words ours = variables;
  for (char** entry = environ; *entry; ++entry) {
    const auto same_name = [entry](const std::string& variable) {
      return std::strncmp(*entry, variable.c_str(), variable.find('=') + 1) == 0;
    };
    if (std::none_of(ours.begin(), ours.end(), same_name)) variables.emplace_back(*entry);
  }
  return variables;
}

std::vector<char*> pointersTo(Words& words) {
  std::vector<char*> pointers;
  for (std::string& word : words) pointers.push_back(word.data());
  pointers.push_back(nullptr);
  return pointers;
}

// Returns an errno. In a group of its own, the process does not get the terminal's Ctrl-C.
int spawn(Words command, const Channel& control, pid_t& pid) {
  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_adddup2(&files, control.descriptor(), kControl);
  posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t none;
  sigemptyset(&none);
  posix_spawnattr_setsigmask(&attributes, &none);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK);

  Words variables = environment();
  const int error = posix_spawnp(&pid, command[0].c_str(), &files, &attributes,
                                 pointersTo(command).data(), pointersTo(variables).data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&files);
  return error;
}

}  // namespace

Worker::~Worker() {
  // Once it has hung up, its id may be another process's.
  if (pid > 0 && !channel.isHungUp()) kill(pid, SIGKILL);
}

Server::Server(const std::atomic<bool>& stopping) : stopping_(stopping) {
  auto [ours, theirs] = Channel::pair();
  control_.emplace(std::move(ours));
  int error = 0;
  for (const Words& command : commands()) {
    program_ = command[0];
    if ((error = spawn(command, theirs, pid_)) == 0) return;
  }
  throw BridgeError("cannot run " + program_ + ": " + std::strerror(error) + ". " + kRemedy);
}

Server::~Server() {
  // Given the time, it collects its workers, so that none is left as a zombie.
  control_->hangUp();
  const Deadline deadline = after(loaded_ ? kExitSeconds : 0);
  while (isRunning()) {
    if (Clock::now() >= deadline) kill(pid_, SIGKILL);
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
}

std::vector<std::string> Server::load(const Description& description, Deadline deadline) {
  const std::string match = description.position_only ? "position" : "pose";
  const Words fields{kProtocolVersion, description.urdf, description.base, description.tip, match};
  std::string bytes = encode({Kind::kDescription, joinFields(fields)});
  try {
    while (!bytes.empty()) control_->send(bytes, nextLook(deadline));
    Words reply = splitFields(awaitReady(*control_, deadline));
    loaded_ = true;
    return reply;
  } catch (const HungUp&) {
    throw BridgeError(program_ + " ended before the solver was ready. " + kRemedy);
  }
}

std::unique_ptr<Worker> Server::fork() {
  std::unique_ptr<Worker> worker;
  {  // Our copy of their end would hide a hang-up.
    auto [ours, theirs] = Channel::pair();
    control_->sendEnd(theirs);
    worker = std::make_unique<Worker>(std::move(ours));
  }
  worker->pid = std::atoi(awaitReady(worker->channel, after(kForkSeconds)).c_str());
  return worker;
}

Deadline Server::nextLook(Deadline deadline) const {
  if (stopping_) throw BridgeError("the bridge is closing");
  if (Clock::now() >= deadline) {
    throw BridgeError(program_ + " was not ready in time. Check that `ik-geometric solve` works");
  }
  return std::min(deadline, after(kLookSeconds));
}

std::string Server::awaitReady(Channel& channel, Deadline deadline) const {
  std::optional<Message> reply;
  while (!reply) reply = channel.receive(nextLook(deadline));
  if (reply->kind != Kind::kReady) throw BridgeError(reply->payload);
  return reply->payload;
}

bool Server::isRunning() const { return waitpid(pid_, nullptr, WNOHANG) == 0; }

}  // namespace ik_geometric
