// Workers for the threads that call, and a thread that replaces those that die or stall.
#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "server.hpp"

namespace ik_geometric {

class Pool {
 public:
  Pool(Description description, double patience_seconds);
  ~Pool();

  // What `Server::load` returned.
  const std::vector<std::string>& greeting() const { return greeting_; }

  // A worker's reply, or nothing at the deadline. Throws a BridgeError if the solver died.
  std::optional<Message> ask(const Message& request, Deadline deadline);

 private:
  using WorkerPtr = std::unique_ptr<Worker>;
  using Lock = std::unique_lock<std::mutex>;
  struct Waiter {
    WorkerPtr worker;
    std::condition_variable served;
  };

  WorkerPtr borrow(Deadline deadline);
  void offer(WorkerPtr worker);  // with the lock held
  void keep();
  void tend(Server& server);
  void collectLateAnswers();

  const Description description_;
  const double patience_seconds_;
  std::vector<std::string> greeting_;
  std::atomic<bool> stopping_{false};

  std::mutex mutex_;  // for all below
  std::condition_variable changed_;
  std::vector<WorkerPtr> idle_;
  std::vector<WorkerPtr> late_;  // their callers have given up, and they still owe the answer
  size_t workers_ = 0;           // those two, and the borrowed
  std::deque<Waiter*> waiters_;
  bool started_ = false;
  std::string failure_;  // why there is no server
  std::thread keeper_;
};

}  // namespace ik_geometric
