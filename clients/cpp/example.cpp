// Pushes a tone from 30 degrees to the daemon at HOST:PORT, and prints what comes back.
#include <vernier/client.h>

#include <complex>
#include <iostream>
#include <numbers>
#include <vector>

int main(int argc, char** argv) try {
  const vernier::ClientOptions client{.server = argc > 1 ? argv[1] : "127.0.0.1:7470"};
  const vernier::StreamSettings settings{.ruler = vernier::Ruler({0, 1, 4, 6}),
                                         .estimator = {.spacing = 0.5}};

  std::vector<std::complex<float>> samples;
  for (int snapshot = 0; snapshot < 100; ++snapshot) {
    for (const auto mark : settings.ruler.marks()) {
      samples.emplace_back(std::polar(1.0, 2 * std::numbers::pi * (0.25 * mark + 0.01 * snapshot)));
    }
  }

  vernier::Producer producer(client, "example", settings, {.restart = true});
  producer.push(std::as_bytes(std::span(samples)));
  producer.flush();

  const vernier::Update update = vernier::Subscriber(client, "example").next();
  for (const auto& source : update.sources)
    std::cout << source.angle_deg.value_or(0) << " degrees\n";
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
