// Which of a file's named arrays is the capture.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "capture/arrays/shape.h"
#include "capture/open.h"

namespace vernier {

struct Variable {
  std::string name;         ///< such as x, s.x, c{2} or group/x
  Shape shape;              ///< if it is opaque, roughly how many numbers it has room for
  std::string opaque = {};  ///< what it is, such as "table", if it has numbers that cannot be read
};

/// Whether `name` is `outer`, or a part of it. Every name is within the empty one.
bool is_within(std::string_view name, std::string_view outer);

/// Whether to add the variable to a list of `listed`, which must not grow without end. Past a
/// limit, only the one that is wanted is added. Throws Error there if none is.
bool has_room_for(const std::string& file, const Variable& variable, std::size_t listed,
                  const std::string& wanted);

template <class Entry>
std::vector<Variable> variables_of(const std::vector<Entry>& entries) {
  std::vector<Variable> variables;
  variables.reserve(entries.size());
  for (const Entry& entry : entries) variables.push_back(entry.variable);
  return variables;
}

/// The index of the one that --variable names, or else of the only one that could be the capture.
/// Throws Error, which lists them, if there is any doubt.
std::size_t choose_variable(const std::string& file, const std::vector<Variable>& variables,
                            const InputOptions& options);

/// The first few, with commas between them.
std::string listed_briefly(const std::vector<std::string>& items);

}  // namespace vernier
