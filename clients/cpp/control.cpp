#include "clients/cpp/link.h"
#include "clients/cpp/streams.h"
#include "proto/convert.h"
#include "stream/settings.h"
#include "vernier/client.h"

namespace vernier {
namespace {

std::string record(const ClientOptions& client, const std::string& stream, bool stop,
                   std::uint64_t max_bytes) {
  check_stream_name(stream);
  v1::Request request;
  request.mutable_record()->set_stream(stream);
  request.mutable_record()->set_stop(stop);
  request.mutable_record()->set_max_bytes(max_bytes);
  return client::Link(client).ask(request, v1::Response::kRecording).recording().file();
}

}  // namespace

std::string start_recording(const ClientOptions& client, const std::string& stream,
                            std::uint64_t max_bytes) {
  return record(client, stream, false, max_bytes);
}

std::string stop_recording(const ClientOptions& client, const std::string& stream) {
  return record(client, stream, true, 0);
}

void calibrate_stream(const ClientOptions& client, const std::string& stream,
                      const std::optional<Calibration>& calibration,
                      const std::vector<std::uint32_t>& marks) {
  check_stream_name(stream);
  v1::Request request;
  v1::Calibrate& message = *request.mutable_calibrate();
  message.set_stream(stream);
  if (calibration) wire::encode(*calibration, *message.mutable_calibration());
  message.mutable_marks()->Add(marks.begin(), marks.end());
  client::Link(client).ask(request, v1::Response::kCalibrated);
}

void remove_stream(const ClientOptions& client, const std::string& stream) {
  check_stream_name(stream);
  v1::Request request;
  request.mutable_remove()->set_stream(stream);
  client::Link(client).ask(request, v1::Response::kRemoved);
}

std::vector<StreamInfo> client::list_streams(const ClientOptions& client) {
  v1::Request request;
  request.mutable_list_streams();
  const v1::Response response = Link(client).ask(request, v1::Response::kStreamList);
  std::vector<StreamInfo> streams;
  for (const v1::StreamInfo& info : response.stream_list().streams()) {
    streams.push_back(wire::decode(info));
  }
  return streams;
}

}  // namespace vernier
