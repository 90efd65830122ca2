// The routes for those who run the service.
#include "service/routes.h"

namespace v3db::service {
namespace {

// Each of these tells roughly how many items there are, which only a writer may know.
void write_size_metrics(const Collection& collection, const Info& info, Exposition& out) {
  const Shape& shape = info.manifest.shape;
  out.family("v3db_items", "gauge", "In the latest version").sample(info.count);
  out.family("v3db_fill_ratio", "gauge", "The share of the index's slots that hold an item");
  out.sample(static_cast<double>(info.count) / shape.n_list / shape.capacity);
  uint64_t bytes = 0;
  for (const std::string& name : store::list_folder(collection.folder())) {
    std::error_code no_file;
    const uint64_t size = file_size(collection.folder() / name, no_file);
    if (!no_file) bytes += size;
  }
  out.family("v3db_database_bytes", "gauge", "On disk, without the jobs").sample(bytes);
}

}  // namespace

Response get_health(Context&, const Request&) { return json_response(R"({"status":"ok"})"); }

Response get_readiness(Context& context, const Request& request) {
  try {
    context.collection.info();
    context.collection.checkpoint();
  } catch (const Error& error) {
    context.log.warn(error.message());
    throw Failure(Code::kUnavailable, "the database cannot be read. The service's log says why");
  }
  if (context.writer.is_failing()) {
    throw Failure(Code::kUnavailable, "writes are failing. The service's log says why");
  }
  return get_health(context, request);
}

Response get_metrics(Context& context, const Request& request) {
  const Info info = context.collection.info();
  Exposition out;
  context.requests.write(out);
  out.family("v3db_answers_total", "counter", "Signed answers").sample(context.answers_signed);
  out.family("v3db_version", "gauge", "The latest version").sample(info.version);
  out.family("v3db_retraining_due", "gauge", "1 if the collection has outgrown its training");
  out.sample(info.retraining_due ? 1 : 0);
  std::error_code unknown;
  if (const auto disk = space(context.collection.folder(), unknown); !unknown) {
    out.family("v3db_disk_free_bytes", "gauge", "Where the database is").sample(disk.available);
  }
  if (context.access.caller_of(request).right == Right::kWrite) {
    write_size_metrics(context.collection, info, out);
  }
  context.writer.write_metrics(out);
  context.jobs.write_metrics(out);
  context.witnesses.write_metrics(out);
  if (context.more_metrics) context.more_metrics(out);
  write_process_metrics(out);
  return {{{{"content-type", "text/plain; version=0.0.4; charset=utf-8"}}, out.take()}};
}

}  // namespace v3db::service
