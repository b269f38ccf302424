#include "clients/cli/command.h"

int main(int argc, char** argv) {
  using namespace vernier::cli;
  return dispatch({{"estimate", "Estimate from a file, with no daemon", make_estimate()},
                   {"replay", "Stream a file to the daemon", make_replay()},
                   {"watch", "Show the daemon's estimates as they come", make_watch()},
                   {"simulate", "Write the snapshots of a made-up scene", make_simulate()}},
                  argc, argv);
}
