#include "capture/arrays/variables.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <optional>

#include "fail.h"
#include "text.h"

namespace vernier {
namespace {

using Indices = std::vector<std::size_t>;

Shape long_axes(const Variable& variable) {
  Shape lengths = variable.shape;
  std::erase(lengths, 1);
  return lengths;
}

std::string described(const std::vector<Variable>& variables, const Indices& indices) {
  std::vector<std::string> items;
  for (const std::size_t index : indices) {
    const auto& [name, shape, opaque] = variables[index];
    items.push_back(printable(opaque.empty()
                                  ? fmt::format("{} ({})", name, fmt::join(shape, " x "))
                                  : fmt::format("{} ({}, which cannot be read)", name, opaque)));
  }
  return listed_briefly(items);
}

// A matrix with more snapshots than channels, unlike a list of positions.
bool looks_like_a_capture(const Variable& variable, const InputOptions& options) {
  const Shape lengths = long_axes(variable);
  if (lengths.size() != 2 || options.file_channels == 1) return false;
  const std::uint64_t shorter = std::min(lengths[0], lengths[1]);
  return options.channels.empty() ? options.sensors == 0 || shorter == options.sensors
                                  : shorter > std::ranges::max(options.channels);
}

// Whether some axis could hold the channels.
bool has_the_channels(const Variable& variable, const InputOptions& options) {
  const Shape lengths = long_axes(variable);
  if (options.file_channels == 1) return lengths.size() == 1;
  return std::ranges::any_of(lengths, [&](std::uint64_t length) {
    return options.channels.empty() ? options.sensors == 0 || length == options.sensors
                                    : length > std::ranges::max(options.channels);
  });
}

// The struct, cell or group that it lies in, or else its own name.
std::string outermost(const Variable& variable) {
  return variable.name.substr(0, variable.name.find_first_of("./({"));
}

bool is_plain_matrix(const Variable& variable) {
  return variable.shape.size() <= 2 && outermost(variable) == variable.name;
}

// The arrays that lie beside the largest, and whether each could be the capture in its place.
class Neighbours {
 public:
  Neighbours(const std::vector<Variable>& variables, const Indices& others, const Variable& capture,
             const InputOptions& options)
      : capture_(capture), options_(options), size_(product_of(capture.shape)) {
    channels_ = options.channels.empty() ? options.sensors : options.channels.size();
    if (channels_ == 0) channels_ = std::ranges::min(capture.shape);
    for (const std::size_t index : others) {
      const Variable& other = variables[index];
      if (!other.opaque.empty()) continue;
      const std::uint64_t size = product_of(other.shape);
      numbers_in_[outermost(other)] += static_cast<double>(size);
      if (long_axes(other).size() == 1) ++vectors_of_length_[size];
    }
  }

  bool gives_way(const Variable& other) const {
    if (!other.opaque.empty()) return product_of(other.shape) < size_;
    return is_setting(other) || is_lone_vector(other);
  }

 private:
  static constexpr double kSmallShare = 0.1;

  // Beside a plain matrix, a struct, cell or cube holds settings if it is far smaller, or if it is
  // smaller and has no room for more snapshots than channels.
  bool is_setting(const Variable& other) const {
    if (is_plain_matrix(other) || !is_plain_matrix(capture_)) return false;
    const double share = numbers_in_.at(outermost(other)) / static_cast<double>(size_);
    if (share <= kSmallShare) return has_the_channels(capture_, options_);
    const bool has_room =
        has_the_channels(other, options_) && product_of(other.shape) > channels_ * channels_;
    return share < 1 && long_axes(other).size() > 1 && !has_room &&
           looks_like_a_capture(capture_, options_);
  }

  // A vector holds a capture's times or its marks, unless with others of its length it makes a
  // capture of its own: one to each channel, or one to each snapshot.
  bool is_lone_vector(const Variable& other) const {
    const std::uint64_t length = product_of(other.shape);
    if (long_axes(other).size() != 1 || length > std::ranges::max(capture_.shape)) return false;
    const std::uint64_t alike = vectors_of_length_.at(length);
    const bool channels = length > channels_ && alike >= channels_;
    const bool snapshots = length == channels_ && alike > channels_ && !is_plain_matrix(other);
    return !channels && !snapshots && looks_like_a_capture(capture_, options_);
  }

  const Variable& capture_;
  const InputOptions& options_;
  std::uint64_t size_;
  std::uint64_t channels_;
  std::map<std::string, double> numbers_in_;  // each outermost variable
  std::map<std::uint64_t, std::uint64_t> vectors_of_length_;
};

std::optional<std::size_t> beyond_doubt(const std::vector<Variable>& variables, Indices candidates,
                                        const InputOptions& options) {
  const std::size_t largest = std::ranges::max(
      candidates, {}, [&](std::size_t index) { return product_of(variables[index].shape); });
  if (!variables[largest].opaque.empty()) return std::nullopt;
  std::erase(candidates, largest);
  const Neighbours neighbours(variables, candidates, variables[largest], options);
  const auto gives_way = [&](std::size_t index) { return neighbours.gives_way(variables[index]); };
  return std::ranges::all_of(candidates, gives_way) ? std::optional(largest) : std::nullopt;
}

}  // namespace

bool is_within(std::string_view name, std::string_view outer) {
  return outer.empty() || name == outer ||
         (name.starts_with(outer) && name.find_first_of("./({", outer.size()) == outer.size());
}

bool has_room_for(const std::string& file, const Variable& variable, std::size_t listed,
                  const std::string& wanted) {
  constexpr std::size_t kMost = 5000;
  if (listed < kMost) return true;
  if (variable.name != wanted && is_within(variable.name, wanted))
    refuse("{}: holds over {} arrays. Name one with --variable.", file, grouped(kMost));
  return listed == kMost && variable.name == wanted;
}

std::size_t choose_variable(const std::string& file, const std::vector<Variable>& variables,
                            const InputOptions& options) {
  Indices all;
  Indices candidates;
  for (std::size_t i = 0; i < variables.size(); ++i) {
    const Variable& variable = variables[i];
    if (variable.opaque.empty() && product_of(variable.shape) < 2) continue;
    if (variable.opaque.empty() && variable.name == options.variable) return i;
    all.push_back(i);
    if (is_within(variable.name, options.variable)) candidates.push_back(i);
  }
  if (all.empty()) refuse("{}: holds no numeric matrix. Save one of snapshots x channels.", file);
  if (candidates.empty()) {
    refuse("{}: has no numeric matrix {}. It holds {}. Name one with --variable.", file,
           quote(options.variable), described(variables, all));
  }
  if (const auto chosen = beyond_doubt(variables, candidates, options)) return *chosen;
  const bool readable =
      std::ranges::any_of(candidates, [&](std::size_t i) { return variables[i].opaque.empty(); });
  refuse("{}: holds {}. {}", file, described(variables, candidates),
         readable ? "Name one with --variable." : "Save the samples as a plain numeric matrix.");
}

std::string listed_briefly(const std::vector<std::string>& items) {
  constexpr std::size_t kMost = 20;
  const auto shown = std::span(items).first(std::min(items.size(), kMost));
  const std::string text = fmt::format("{}", fmt::join(shown, ", "));
  return items.size() <= kMost ? text : text + " and " + grouped(items.size() - kMost) + " more";
}

}  // namespace vernier
