#include "clients/cli/command.h"

int main(int argc, char** argv) {
  using namespace vernier::cli;
  return dispatch({{"ruler", "Design a ruler, or report on your own", make_ruler()},
                   {"estimate", "Estimate from a file, with no daemon", make_estimate()},
                   {"replay", "Stream a file to the daemon", make_replay()},
                   {"watch", "Show the daemon's estimates as they come", make_watch()},
                   {"calibrate", "Find each channel's gain and phase", make_calibrate()},
                   {"simulate", "Write the snapshots of a made-up scene", make_simulate()}},
                  argc, argv);
}
