#include <iostream>
#include <map>

#include "bench.h"

int main(int argc, char** argv) try {
  using namespace vernier::bench;
  const std::string name = argc > 1 ? argv[1] : "";
  const std::map<std::string, void (*)()> tables = {{"small-batches", small_batches},
                                                    {"accuracy", accuracy},
                                                    {"shapes", shapes},
                                                    {"conditions", conditions},
                                                    {"recovery", recovery},
                                                    {"rulers", rulers},
                                                    {"figure2", figure2}};
  const std::map<std::string, void (*)(const Arguments&)> with_arguments = {
      {"accumulate", accumulate},
      {"accumulate-avx2", accumulate_avx2},
      {"sweep", sweep},
      {"sweep-shapes", sweep_shapes},
      {"time-detections", time_detections},
      {"time-shape", time_shape},
      {"time-openblas", time_openblas},
      {"time-pipeline", time_pipeline},
      {"time-estimate", time_estimate}};
  if (tables.contains(name)) {
    tables.at(name)();
  } else if (with_arguments.contains(name)) {
    with_arguments.at(name)({argv + 2, argv + argc});
  } else {
    std::cerr << "Run this through ./dev bench.\n";
    return 2;
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
