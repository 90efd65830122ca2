#include "service/writer.h"

#include <fmt/format.h>

#include <algorithm>
#include <future>
#include <set>

#include "service/failure.h"
#include "service/stepping.h"
#include "v3db/text.h"

namespace v3db::service {
namespace {

// A service that is not ready gets no writes, so it must become ready again without one.
constexpr std::chrono::seconds kWriteFailureLasts{30};
constexpr std::chrono::milliseconds kLongestGathering{10};
constexpr size_t kMostIdsReadAhead = 16;
constexpr std::chrono::minutes kPauseAfterFailedRetraining{5};

std::vector<std::string> ids_in(const Write& write) {
  std::vector<std::string> ids = write.rows.ids;
  ids.insert(ids.end(), write.remove.begin(), write.remove.end());
  for (const AttributeChange& change : write.set_attributes) ids.push_back(change.id);
  return ids;
}

bool stands_alone(const Write& write) { return write.remove_matching || write.reveal_distances; }

template <class T>
void append_all(std::vector<T>& to, const std::vector<T>& more) {
  to.insert(to.end(), more.begin(), more.end());
}

// Adds the write to a shared update, and returns what it will do. Changes nothing if it throws.
WriteReport merge(const Write& write, const Collection& collection, uint64_t version, Rows& rows,
                  UpdateOptions& update) {
  const auto exists = [&](const std::string& id) {
    return collection.fetch({&id, 1}, version).front().has_value();
  };
  const auto is_missing = [&](const std::string& id) {
    if (exists(id)) return false;
    if (write.ignore_missing) return true;
    throw Failure(Code::kNotFound,
                  Message::of("no item has the id {}, so nothing was {}. Set {} to "
                              "pass over such ids",
                              quote(id), write.remove.empty() ? "changed" : "deleted",
                              Option("ignore_missing")));
  };
  std::vector<std::string> remove = write.remove;
  std::erase_if(remove, is_missing);
  std::vector<AttributeChange> changes = write.set_attributes;
  std::erase_if(changes, [&](const AttributeChange& change) { return is_missing(change.id); });
  WriteReport report;
  report.replaced = std::ranges::count_if(write.rows.ids, exists);
  report.added = write.rows.ids.size() - report.replaced;
  report.removed = remove.size();
  report.changed = changes.size();

  append_all(update.remove, remove);
  append_all(update.set_attributes, changes);
  append_all(rows.values, write.rows.values);
  append_all(rows.ids, write.rows.ids);
  append_all(rows.payloads, write.rows.payloads);
  append_all(rows.attributes, write.rows.attributes);
  return report;
}

}  // namespace

struct Writer::Waiting {
  const Write& write;
  std::vector<std::string> ids;
  // The publishing thread fills in one of these, and then keeps the promise.
  WriteReport report{};
  std::exception_ptr failure{};
  std::promise<void> done{};
};

Writer::Writer(Collection collection, bool retrains_by_itself, const Logger& log)
    : collection_(std::move(collection)),
      log_(log),
      retrains_by_itself_(retrains_by_itself),
      publishing_([this](const std::stop_token& stop) { publish_waiting(stop); }),
      background_([this](const std::stop_token& stop) { retrain_when_due(stop); }) {}

WriteReport Writer::apply(const Write& write) {
  Waiting own{write, ids_in(write)};
  // The publishing thread then finds their pages read and checked.
  if (own.ids.size() <= kMostIdsReadAhead) collection_.fetch(own.ids);
  const std::future<void> done = own.done.get_future();
  std::unique_lock lock(mutex_);
  waiting_.push_back(&own);
  lock.unlock();
  arrived_.notify_one();
  done.wait();
  if (own.failure) std::rethrow_exception(own.failure);
  return std::move(own.report);
}

// Clients that were just answered are likely to write again. Waiting a moment for them saves a
// version, which costs as much as a dozen writes. A lone client is the only one that is expected.
void Writer::publish_waiting(const std::stop_token& stop) {
  using std::chrono::steady_clock;
  size_t expected = 0;
  steady_clock::time_point expected_until;
  std::unique_lock lock(mutex_);
  while (arrived_.wait(lock, stop, [&] { return !waiting_.empty(); })) {
    arrived_.wait_until(lock, expected_until, [&] { return waiting_.size() >= expected; });
    const std::vector<Waiting*> group = take_group();
    in_group_ = group.size();
    lock.unlock();
    const steady_clock::time_point began = steady_clock::now();
    publish_group(group);
    const steady_clock::time_point ended = steady_clock::now();
    expected_until =
        ended + std::min<steady_clock::duration>((ended - began) / 2, kLongestGathering);
    lock.lock();
    in_group_ = 0;
    expected = group.size() + waiting_.size();
    lock.unlock();
    // The promise is moved out first, since the one who waits owns it.
    for (Waiting* each : group) std::promise(std::move(each->done)).set_value();
    lock.lock();
  }
}

// Writes of one id get versions of their own, so that each was once really there.
std::vector<Writer::Waiting*> Writer::take_group() {
  std::vector<Waiting*> group;
  std::set<std::string_view> taken;
  const auto is_taken = [&](const std::string& id) { return taken.contains(id); };
  for (Waiting* each : waiting_) {
    if (!group.empty() && (stands_alone(each->write) || stands_alone(group.front()->write))) break;
    if (std::ranges::any_of(each->ids, is_taken)) continue;
    taken.insert(each->ids.begin(), each->ids.end());
    group.push_back(each);
  }
  for (Waiting* each : group) waiting_.remove(each);
  return group;
}

void Writer::publish_group(std::span<Waiting* const> group) {
  try {
    return publish_together(group);
  } catch (const Failure&) {
    if (group.size() == 1) group.front()->failure = std::current_exception();
  } catch (...) {
    for (Waiting* each : group) each->failure = std::current_exception();
    return;
  }
  if (group.size() == 1) return;
  publish_group(group.first(group.size() / 2));
  publish_group(group.subspan(group.size() / 2));
}

void Writer::publish_together(std::span<Waiting* const> group) {
  WriteReport shared{.info = collection_.info()};
  const Write& first = group.front()->write;
  UpdateOptions update{.remove_matching = first.remove_matching};
  if (first.reveal_distances != shared.info.manifest.reveal_distances) {
    update.reveal_distances = first.reveal_distances;
  }
  Rows rows;
  for (Waiting* each : group) {
    try {
      each->failure = nullptr;
      each->report = merge(each->write, collection_, shared.info.version, rows, update);
    } catch (const Failure&) {
      each->failure = std::current_exception();
    }
  }
  std::unique_ptr<VectorSource> source;
  if (!rows.ids.empty()) {
    source = memory_vectors(rows.values, shared.info.manifest.shape.dimension, std::move(rows.ids),
                            std::move(rows.payloads), "\"items\"", std::move(rows.attributes));
    update.add = source.get();
  }
  if (source || !update.remove.empty() || !update.set_attributes.empty() ||
      update.remove_matching || update.reveal_distances) {
    shared = publish(update);
  }
  for (Waiting* each : group) {
    WriteReport& report = each->report;
    report.info = shared.info;
    report.trained = shared.trained;
    report.warning_messages = shared.warning_messages;
    if (update.remove_matching) report.removed = shared.removed;
  }
}

WriteReport Writer::publish(const UpdateOptions& options) {
  WriteReport report;
  try {
    report = collection_.update(options);
  } catch (const Error& error) {
    if (error.kind() == ErrorKind::kCancelled) throw Failure(Code::kUnavailable, error.message());
    // The filter was valid, so nothing matched it.
    if (error.kind() == ErrorKind::kBadInput && options.remove_matching) {
      return {.info = collection_.info()};
    }
    if (error.kind() != ErrorKind::kDamaged && error.kind() != ErrorKind::kSystem) {
      throw Failure(Code::kConflict, error.message());
    }
    const std::lock_guard lock(mutex_);
    failed_at_ = std::chrono::steady_clock::now();
    ++failures_;
    throw;
  }
  log_.note(fmt::format("published version {}{}", report.info.version,
                        report.trained ? ", newly trained" : ""));
  for (const Message& warning : report.warning_messages) log_.warn(warning);
  const std::lock_guard lock(mutex_);
  failed_at_.reset();
  trainings_ += report.trained ? 1 : 0;
  is_retraining_due_ = retrains_by_itself_ && report.info.retraining_due && report.info.has_vectors;
  if (is_retraining_due_) fell_due_.notify_one();
  return report;
}

WriteReport Writer::retrain(const IndexOptions& sizes) {
  if (is_retraining_.exchange(true)) {
    throw Failure(Code::kConflict, "a retraining is under way already");
  }
  const std::unique_ptr<std::atomic<bool>, void (*)(std::atomic<bool>*)> ended(
      &is_retraining_, [](std::atomic<bool>* flag) { *flag = false; });
  const auto check_stop = [stop = background_.get_stop_token()](auto&&...) {
    if (stop.stop_requested()) throw Error(ErrorKind::kCancelled, "the service is stopping");
  };
  return publish({.retrain = true, .index = sizes, .progress = check_stop});
}

void Writer::retrain_when_due(const std::stop_token& stop) {
  for (;;) {
    std::unique_lock lock(mutex_);
    fell_due_.wait(lock, stop, [&] { return is_retraining_due_; });
    if (stop.stop_requested()) return;
    is_retraining_due_ = false;
    lock.unlock();
    try {
      if (is_retraining_ || !collection_.info().retraining_due) continue;
      log_.note("the collection has outgrown its training: retraining in the background");
      retrain({});
    } catch (const std::exception& error) {
      if (stop.stop_requested()) return;
      log_.warn("the retraining failed: " + message_of(error));
      pause_for(kPauseAfterFailedRetraining, stop);
    }
  }
}

bool Writer::is_failing() const {
  const std::lock_guard lock(mutex_);
  return failed_at_ && std::chrono::steady_clock::now() < *failed_at_ + kWriteFailureLasts;
}

void Writer::write_metrics(Exposition& out) const {
  const std::lock_guard lock(mutex_);
  out.family("v3db_writes_waiting", "gauge", "Writes that wait or are being published");
  out.sample(waiting_.size() + in_group_);
  out.family("v3db_writes_publishing", "gauge", "Those of them that share the next version");
  out.sample(in_group_);
  out.family("v3db_write_failures_total", "counter", "Versions that the disk did not take");
  out.sample(failures_);
  out.family("v3db_retraining", "gauge", "1 while a retraining runs")
      .sample(is_retraining_ ? 1 : 0);
  out.family("v3db_trainings_total", "counter", "Versions with a new training").sample(trainings_);
}

}  // namespace v3db::service
