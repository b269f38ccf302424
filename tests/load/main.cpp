#include <iostream>
#include <string>
#include <vector>

#include "load.h"

int main(int argc, char** argv) try {
  using namespace vernier::load;
  const std::vector<std::string> words(argv + 1, argv + argc);
  const auto number = [&](std::size_t i) { return std::stoi(words.at(i)); };
  const std::string name = words.empty() ? "" : words[0];
  if (name == "throughput") {
    throughput(number(1), vernier::sample_format_named(words.at(2)).value(), number(3));
  } else if (name == "latency") {
    latency(number(1));
  } else if (name == "scale") {
    scale(number(1), number(2), number(3), number(4));
  } else if (name == "transforms") {
    transforms(words.at(1), number(2));
  } else {
    std::cerr << "Run this through ./dev bench.\n";
    return 2;
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
