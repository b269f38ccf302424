#include "clients/cpp/link.h"
#include "proto/convert.h"
#include "stream/settings.h"
#include "vernier/client.h"

namespace vernier {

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

}  // namespace vernier
