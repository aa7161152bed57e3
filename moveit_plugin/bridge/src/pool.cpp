#include "pool.hpp"

#include <algorithm>

namespace ik_geometric {
namespace {

using namespace std::chrono_literals;

constexpr double kStalledSeconds = 2;  // after its caller gave up

// Even on few cores there are spares, for while a slow query holds one.
size_t wantedWorkers() { return std::clamp(std::thread::hardware_concurrency(), 4u, 8u); }

}  // namespace

Pool::Pool(Description description, double patience_seconds)
    : description_(std::move(description)), patience_seconds_(patience_seconds) {
  Lock lock(mutex_);
  keeper_ = std::thread(&Pool::keep, this);
  changed_.wait(lock, [this] { return started_ || !failure_.empty(); });
  if (started_) return;
  lock.unlock();
  keeper_.join();
  throw BridgeError(failure_);
}

Pool::~Pool() {
  Lock lock(mutex_);
  stopping_ = true;
  changed_.notify_all();
  lock.unlock();
  keeper_.join();
}

std::optional<Message> Pool::ask(const Message& request, Deadline deadline) {
  while (WorkerPtr worker = borrow(deadline)) {
    std::string bytes = encode(request);
    try {
      // An idle worker's socket is empty, and has room for a request.
      if (!worker->channel.send(bytes, deadline)) throw HungUp();
      std::optional<Message> reply = worker->channel.receive(deadline);
      Lock lock(mutex_);
      if (reply) {
        offer(std::move(worker));
      } else {
        worker->stalled_at = after(kStalledSeconds);
        late_.push_back(std::move(worker));
        changed_.notify_all();
      }
      return reply;
    } catch (const HungUp&) {
      Lock lock(mutex_);
      --workers_;
      changed_.notify_all();
      if (bytes.empty()) throw;  // Otherwise it died before this request, so try another.
    }
  }
  return std::nullopt;
}

Pool::WorkerPtr Pool::borrow(Deadline deadline) {
  Lock lock(mutex_);
  if (!idle_.empty()) {
    WorkerPtr worker = std::move(idle_.back());  // the last used has the warmest caches
    idle_.pop_back();
    return worker;
  }
  Waiter waiter;
  waiters_.push_back(&waiter);
  if (!waiter.served.wait_until(lock, deadline, [&] { return waiter.worker != nullptr; })) {
    waiters_.erase(std::find(waiters_.begin(), waiters_.end(), &waiter));
    if (!failure_.empty()) throw BridgeError("the solver is restarting, since " + failure_);
  }
  return std::move(waiter.worker);
}

// To whoever has waited longest, or a thread that calls in a loop could starve the others.
void Pool::offer(WorkerPtr worker) {
  if (waiters_.empty()) return idle_.push_back(std::move(worker));
  waiters_.front()->worker = std::move(worker);
  waiters_.front()->served.notify_one();
  waiters_.pop_front();
}

// Servers are started here, because they end with the thread that starts them.
void Pool::keep() {
  while (!stopping_) {
    std::optional<Server> server;
    std::string failure;
    try {
      server.emplace(stopping_);
      const std::vector<std::string> greeting =
          server->load(description_, after(patience_seconds_));
      if (greeting_.empty()) greeting_ = greeting;
      tend(*server);
    } catch (const std::exception& error) {
      failure = error.what();
    }
    Lock lock(mutex_);
    workers_ -= idle_.size() + late_.size();
    idle_.clear();
    late_.clear();
    failure_ = failure;
    changed_.notify_all();
    lock.unlock();
    server.reset();
    if (!started_) return;
    lock.lock();
    changed_.wait_for(lock, 500ms, [this] { return stopping_.load(); });
  }
}

// Until the bridge closes, or a BridgeError says that the server is lost.
void Pool::tend(Server& server) {
  const size_t wanted = wantedWorkers();
  Lock lock(mutex_);
  while (!stopping_) {
    if (!server.isAlive()) throw HungUp();
    collectLateAnswers();
    if (workers_ < wanted) {
      lock.unlock();
      WorkerPtr worker = server.fork();
      lock.lock();
      ++workers_;
      failure_.clear();
      offer(std::move(worker));
    } else if (!std::exchange(started_, true)) {
      changed_.notify_all();
    } else {
      changed_.wait_for(lock, late_.empty() ? 500'000us : 250us);
    }
  }
}

void Pool::collectLateAnswers() {
  for (WorkerPtr& worker : std::exchange(late_, {})) {
    try {
      if (worker->channel.receive(Clock::now())) {
        offer(std::move(worker));
      } else if (Clock::now() < worker->stalled_at) {
        late_.push_back(std::move(worker));
      } else {
        --workers_;
      }
    } catch (const HungUp&) {
      --workers_;
    }
  }
}

}  // namespace ik_geometric
