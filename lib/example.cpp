// Pushes a tone from 30 degrees through a pipeline, with no daemon, and prints its reports.
#include <vernier/pipeline.h>

#include <complex>
#include <iostream>
#include <numbers>
#include <vector>

int main() try {
  const vernier::StreamSettings settings{
      .ruler = vernier::Ruler({0, 1, 4, 6}), .window = {.hop = 100}, .estimator = {.spacing = 0.5}};

  vernier::Pipeline pipeline(settings, [](const vernier::Pipeline::Report& report) {
    const vernier::Update update = report.update();
    std::cout << update.total;
    for (const auto& source : update.sources) std::cout << ' ' << source.angle_deg.value_or(0);
    const std::complex<double> entry = report.toeplitz().entry(5, 0);
    std::cout << " degrees, T(5,0) " << entry.real() << ' ' << entry.imag() << '\n';
  });

  for (int snapshot = 0; snapshot < 250; ++snapshot) {
    std::vector<std::complex<float>> samples;
    for (const auto mark : settings.ruler.marks()) {
      samples.emplace_back(std::polar(1.0, 2 * std::numbers::pi * (0.25 * mark + 0.01 * snapshot)));
    }
    pipeline.push(std::as_bytes(std::span(samples)));
  }
  pipeline.end();
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
