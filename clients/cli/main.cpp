#include "clients/cli/command.h"

int main(int argc, char** argv) {
  using namespace vernier::cli;
  return dispatch({{"ruler", "Design a ruler, or report on your own", make_ruler()},
                   {"info", "Say what a file holds, and which flags it needs", make_info()},
                   {"estimate", "Estimate from a file, with no daemon", make_estimate()},
                   {"steer", "Write the signal of one direction or one track", make_steer()},
                   {"replay", "Stream a file to the daemon", make_replay()},
                   {"bridge", "Feed the daemon from a KrakenSDR or from GNU Radio", make_bridge()},
                   {"record", "Have the daemon record a stream to SigMF", make_record()},
                   {"watch", "Show the daemon's estimates as they come", make_watch()},
                   {"export", "Serve bearings to the Kraken app and DF-Aggregator", make_export()},
                   {"streams", "List the daemon's streams, or remove one", make_streams()},
                   {"calibrate", "Find each channel's gain and phase", make_calibrate()},
                   {"simulate", "Write the snapshots of a made-up scene", make_simulate()}},
                  argc, argv);
}
