#pragma once

namespace vernier::wire {

/// Sends small messages at once, and notices a peer that has vanished after about twice
/// `keep_alive_s` of silence.
void tune_socket(int descriptor, int keep_alive_s);

}  // namespace vernier::wire
