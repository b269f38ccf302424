#include "capture/arrays/variables.h"

#include <fmt/format.h>

#include <algorithm>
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

// Beside a capture, a vector holds its times or its marks, and a small table its notes.
bool is_accessory(const Variable& other, const Variable& capture, const InputOptions& options) {
  const std::uint64_t size = product_of(other.shape);
  if (!other.opaque.empty()) return size < product_of(capture.shape);
  return long_axes(other).size() == 1 && size <= std::ranges::max(capture.shape) &&
         looks_like_a_capture(capture, options);
}

std::optional<std::size_t> beyond_doubt(const std::vector<Variable>& variables,
                                        const Indices& candidates, const InputOptions& options) {
  const std::size_t largest = std::ranges::max(
      candidates, {}, [&](std::size_t index) { return product_of(variables[index].shape); });
  const auto gives_way = [&](std::size_t index) {
    return index == largest || is_accessory(variables[index], variables[largest], options);
  };
  if (variables[largest].opaque.empty() && std::ranges::all_of(candidates, gives_way))
    return largest;
  return std::nullopt;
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
