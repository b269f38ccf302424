#include "server/http/metrics.h"

#include <prometheus/metric_family.h>
#include <prometheus/text_serializer.h>
#include <unistd.h>
#include <vernier.pb.h>

#include <fstream>
#include <set>

#include "accumulate/kernel_choice.h"

namespace vernier::server {
namespace {

using Labels = std::vector<prometheus::ClientMetric::Label>;

class Page {
 public:
  /// Begins a family. One whose name ends in _total is a counter.
  Page& family(const std::string& name, const std::string& help) {
    families_.push_back(
        {name.starts_with("process_") ? name : "vernier_" + name,
         help,
         name.ends_with("_total") ? prometheus::MetricType::Counter : prometheus::MetricType::Gauge,
         {}});
    return *this;
  }

  template <class Number>
  void add(const Number& value, Labels labels = {}) {
    prometheus::ClientMetric& metric = families_.back().metric.emplace_back();
    metric.label = std::move(labels);
    metric.counter.value = metric.gauge.value = static_cast<double>(value);
  }

  std::string text() const { return prometheus::TextSerializer().Serialize(families_); }

 private:
  std::vector<prometheus::MetricFamily> families_;
};

std::size_t resident_bytes() {
  std::size_t pages = 0;
  std::ifstream("/proc/self/statm") >> pages >> pages;
  return pages * sysconf(_SC_PAGESIZE);
}

void add_work(Page& page, const Counters& counters) {
  page.family("snapshots_total", "Snapshots accepted.").add(counters.snapshots);
  page.family("estimates_total", "Estimates made.").add(counters.estimates);
  page.family("estimate_seconds_total", "Processor time spent on estimates.")
      .add(static_cast<double>(counters.estimate_ns) / 1e9);
  page.family("estimates_cut_short_total", "Estimates that reached the cap on their work.")
      .add(counters.estimates_cut_short);
  page.family("estimates_failed_total", "Estimates that failed.").add(counters.estimates_failed);
  page.family("estimates_skipped_total", "Estimates that slow readers missed.")
      .add(counters.estimates_skipped);
  page.family("streams_expired_total", "Streams removed for being idle.")
      .add(counters.streams_expired);
  page.family("errors_total", "Errors sent to clients.");
  for (std::size_t code = 1; code < counters.errors.size(); ++code) {
    page.add(counters.errors[code],
             {{"code", v1::Error::Code_Name(static_cast<v1::Error::Code>(code))}});
  }
  page.family("accept_failures_total", "Times that no connection could be accepted.")
      .add(counters.accept_failures);
  page.family("checkpoints_total", "Checkpoints written, one for each stream.")
      .add(counters.checkpoints);
  page.family("checkpoint_failures_total", "Checkpoints that could not be written.")
      .add(counters.checkpoint_failures);
  page.family("checkpoints_damaged_total", "Checkpoints set aside at the start.")
      .add(counters.checkpoints_damaged);
  page.family("reload_failures_total", "Reloads that left the old configuration in place.")
      .add(counters.reload_failures);
}

void add_fleet(Page& page, const Counters& counters) {
  page.family("nats_connections_down", "Connections to NATS that are down.")
      .add(counters.nats_down);
  page.family("nats_failures_total", "Failed tries to use NATS.").add(counters.nats_failures);
  page.family("windows_sent_total", "Windows that the edge has stored in JetStream.")
      .add(counters.windows_sent);
  page.family("windows_sent_bytes_total", "The size of the windows that the edge has stored.")
      .add(counters.window_bytes_sent);
  page.family("windows_dropped_total", "Windows that the edge's spool had no room for.")
      .add(counters.windows_dropped);
  page.family("windows_deferred_total",
              "Windows that the worker has moved to their stream's backlog.")
      .add(counters.windows_deferred);
  page.family("windows_set_aside_total", "Windows that the worker has given up on.")
      .add(counters.windows_set_aside);
  page.family("windows_lost_total", "Windows for which the gateway got no estimate.")
      .add(counters.windows_lost);
  page.family("spool_windows", "Windows in the edge's spool.").add(counters.spool_windows);
  page.family("spool_bytes", "The size of the windows in the edge's spool.")
      .add(counters.spool_bytes);
  page.family("gateway_backlog", "Results that the gateway has yet to handle.")
      .add(counters.gateway_behind);
}

void add_use(Page& page, Broker& broker, std::size_t streams) {
  const Limits& limits = broker.limits();
  const auto add_pair = [&](const std::string& name, const std::string& unit,
                            const std::string& help, std::size_t used, std::size_t limit) {
    page.family(name + unit, help).add(used);
    page.family(name + "_limit" + unit, "The most that vernier_" + name + unit + " may be.")
        .add(limit);
  };
  add_pair("streams", "", "Streams.", streams, limits.streams);
  add_pair("connections", "", "Open connections, on both ports.", broker.counters().connections,
           limits.connections);
  add_pair("memory", "_bytes", "Memory set aside for streams.", broker.memory_bytes(),
           limits.memory_bytes);
  add_pair("buffers", "_bytes", "Memory for queues, views and requests.", broker.buffers().used,
           limits.buffer_bytes);
  page.family("stalled_readers", "Readers that have taken nothing for two seconds.")
      .add(broker.buffers().stalled_readers);
  page.family("process_resident_memory_bytes", "Resident memory.").add(resident_bytes());
}

// The list has no sources of detections.
std::size_t latest_sources(Broker& broker, const std::string& stream) {
  const auto listing = broker.fanout().find(stream);
  if (!listing || !listing->latest.estimate) return 0;
  return std::ranges::count_if(listing->latest.estimate->sources,
                               [](const Source& source) { return source.active.value_or(true); });
}

void add_streams(Page& page, Broker& broker, const std::vector<StreamInfo>& streams) {
  const auto for_each = [&](const std::string& name, const std::string& help, const auto& value) {
    page.family("stream_" + name, help);
    for (const StreamInfo& info : streams) page.add(value(info), {{"stream", info.name}});
  };
  for_each("snapshots_total", "Snapshots accepted in the stream's epoch.",
           [](const StreamInfo& info) { return info.total; });
  for_each("age_seconds", "Since the stream's last snapshot.",
           [](const StreamInfo& info) { return info.age_s; });
  for_each("ended", "1 if the stream's capture is over.",
           [](const StreamInfo& info) { return info.latest && info.latest->ended; });
  for_each("sources", "Sources in the latest estimate, but for talkers who pause.",
           [&](const StreamInfo& info) { return latest_sources(broker, info.name); });
  page.family("stream_warning", "1 for each warning in the latest estimate.");
  for (const StreamInfo& info : streams) {
    if (!info.latest) continue;
    std::set<std::string> codes;
    for (const Warning& warning : info.latest->warnings) codes.insert(warning.code);
    for (const std::string& code : codes) page.add(1, {{"stream", info.name}, {"code", code}});
  }
}

}  // namespace

std::string metrics_text(Broker& broker, const std::vector<StreamInfo>& streams) {
  Page page;
  page.family("build_info", "The daemon's version.").add(1, {{"version", VERNIER_VERSION}});
  const KernelChoice& kernel = kernel_choice();
  page.family("kernel_info", "The instruction set in use, and whether a check of one has failed.")
      .add(1, {{"kernel", kernel.name}, {"check", kernel.warning.empty() ? "passed" : "failed"}});
  add_work(page, broker.counters());
  add_fleet(page, broker.counters());
  add_use(page, broker, streams.size());
  add_streams(page, broker, streams);
  return page.text();
}

}  // namespace vernier::server
