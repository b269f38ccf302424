#include <iostream>

#include "bench.h"

int main(int argc, char** argv) try {
  using namespace vernier::bench;
  const std::string name = argc > 1 ? argv[1] : "";
  if (name == "accumulate") {
    accumulate();
  } else if (name == "accuracy") {
    accuracy();
  } else if (name == "time-estimate") {
    time_estimate({argv + 2, argv + argc});
  } else {
    std::cerr << "Run this through ./dev bench.\n";
    return 2;
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
