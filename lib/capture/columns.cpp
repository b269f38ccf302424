#include "capture/columns.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "capture/headings.h"
#include "capture/packed.h"
#include "fail.h"
#include "text.h"

namespace vernier {
namespace {

// How many columns of times or row numbers come before the samples.
std::size_t count_index_columns(const TableHead& head, const InputOptions& options) {
  const std::size_t columns = head.trends.size();
  const auto is_index = [&](std::size_t column) {
    const bool named = (column < head.names.size() && names_an_index(head.names[column])) ||
                       (column < head.units.size() && is_unit_of_time(head.units[column]));
    // A sensor may be called t or n, so a column that the marks need must also behave like one.
    const std::size_t m = options.channels.empty() ? options.sensors : 0;
    const bool needed = columns - column == m || columns - column == 2 * m;
    return named && (!needed || head.trends[column].never_falls());
  };
  // --channels counts from the second column, whatever that holds.
  const std::size_t most = options.channels.empty() ? columns - 1 : 1;
  std::size_t count = 0;
  while (count < most && is_index(count)) ++count;
  return count;
}

std::string quoted(Cells names, std::string_view between) {
  names.resize(std::min<std::size_t>(names.size(), 4));
  for (std::string& name : names) name = quote(name);
  return fmt::format("{}", fmt::join(names, between));
}

// `names` are those of the columns of samples.
void refuse_missing_column(const std::string& file, const Cells& names, std::size_t columns,
                           bool complex_cells, const InputOptions& options) {
  if (names.size() > columns) {
    refuse(
        "{}: its rows have one cell less than its heading, so a column is missing: {}, if it is "
        "the last. Add it, or mend the heading.",
        file, quote(names.back()));
  }
  const Cells holes = missing_from(names);
  const std::size_t imaginary = std::ranges::count_if(names, names_an_imaginary_part);
  const bool pairs = !complex_cells && (options.iq || (imaginary > 0 && imaginary < columns));
  if (pairs && columns % 2 != 0 && holes.size() == 1)
    refuse("{}: the column {} is missing. Add it, or delete its partner.", file, quote(holes[0]));

  const std::size_t m = options.channels.empty() ? options.sensors : 0;
  const bool one_short = columns + 1 == m || (!complex_cells && columns + 1 == 2 * m) ||
                         (pairs && columns + 2 == 2 * m);
  if (names.empty() || columns == m || !one_short) return;
  const Cells ends = beside(names);
  refuse(
      "{}: has {} columns of samples, from {} to {}, for {} marks, so a column is missing{}. Add "
      "it, or leave out its mark.",
      file, columns, quote(names.front()), quote(names.back()), m,
      !holes.empty()  ? ": " + quoted(holes, " and ")
      : !ends.empty() ? ": " + quoted(ends, pairs ? ", " : " or ")
                      : "");
}

void warn_of_counters(const std::string& file, const std::vector<Trend>& trends, Columns& columns) {
  const auto counts = [&](std::size_t column) { return trends[column].counts(); };
  const auto counter = std::ranges::find_if(columns.wanted, counts);
  if (counter == columns.wanted.end() || std::ranges::all_of(columns.wanted, counts)) return;
  columns.warnings.push_back(fmt::format(
      "{}: column {} rises in even steps, like a time, but is read as samples. If it is one, head "
      "it \"time\" and put it first, and see whether a column is missing.",
      file, *counter + 1));
}

}  // namespace

void Trend::add(double value) {
  const double step = value - std::exchange(last_, value);
  if (++values_ == 1) return;
  least_step_ = values_ == 2 ? step : std::min(least_step_, step);
  most_step_ = std::max(most_step_, step);
}

Columns choose_columns(const std::string& file, const TableHead& head,
                       const InputOptions& options) {
  const std::size_t first = count_index_columns(head, options);
  const std::size_t columns = head.trends.size() - first;
  const Cells names(head.names.begin() + std::min<std::ptrdiff_t>(first, std::ssize(head.names)),
                    head.names.end());
  refuse_missing_column(file, names, columns, head.complex_cells, options);

  const auto imaginary = [&](std::size_t column) {
    return !names.empty() && names_an_imaginary_part(names[column]);
  };
  const bool named_pairs = columns % 2 == 0 && imaginary(columns - 1) && !imaginary(0);
  const bool twice_the_marks = options.channels.empty() && columns == 2 * options.sensors;
  Columns result;
  const bool pairs = result.pairs =
      !head.complex_cells && (options.iq || named_pairs || twice_the_marks);
  if (pairs && columns % 2 != 0)
    refuse("{}: {} columns cannot be pairs of I and Q. Leave out --iq.", file, columns);
  if (pairs && !options.iq && !named_pairs) {
    result.warnings.push_back(file +
                              ": its columns are read as I, Q, I, Q, and so on. Say so with --iq, "
                              "or pick real ones with --channels.");
  }
  // All the real parts, and then all the imaginary ones.
  const bool halves = named_pairs && columns > 2 && !imaginary(1);
  for (const std::size_t channel : choose_channels(file, pairs ? columns / 2 : columns, options)) {
    result.wanted.push_back(first + (pairs && !halves ? 2 * channel : channel));
    if (pairs) result.wanted.push_back(result.wanted.back() + (halves ? columns / 2 : 1));
  }
  if (pairs && imaginary(0))
    refuse("{}: its first column is an imaginary part. Put each real part first.", file);
  if (!halves && !rises(names)) {
    result.warnings.push_back(file +
                              ": its columns are read in the order in which they stand, not by the "
                              "numbers in their headings.");
  }
  warn_of_counters(file, head.trends, result);
  return result;
}

}  // namespace vernier
