// Batches are read and written by hand, since a protobuf `bytes` field would copy every sample.
#pragma once

#include <optional>
#include <string>

#include "accumulate/windower.h"
#include "proto/framing.h"

namespace vernier::wire {

struct BatchRequest {
  Batch batch;
  bool want_ack = false;
};

/// The batch in a Request, its samples left where they lie. Returns nothing for other requests
/// and for unusual encodings, which the generated parser then takes.
std::optional<BatchRequest> view_batch(Bytes request);

/// Appends a framed Request.
void append_batch(std::string& out, const BatchRequest& request);

}  // namespace vernier::wire
