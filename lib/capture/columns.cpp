#include "capture/columns.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "capture/headings.h"
#include "capture/packed.h"
#include "fail.h"
#include "picked.h"
#include "text.h"

namespace vernier {
namespace {

// A comment may say anything, so a time in it must also behave like one. It does not change how
// --channels counts, which is by every column.
Cells names_from_comment(const std::string& file, const TableHead& head,
                         const InputOptions& options) {
  if (head.commented.empty()) return {};
  const bool timed = names_an_index(head.commented[0]);
  if (timed && !head.trends[0].never_falls()) return {};
  const bool odd_for_pairs = options.iq && !head.complex_cells && head.trends.size() % 2 != 0;
  if (options.channels.empty() || odd_for_pairs) return head.commented;
  if (timed && std::ranges::count(options.channels, 0) != 0) {
    refuse(
        "{}: its heading is a comment, so --channels counts the column {} as 0. Count the samples "
        "from 1, or take the comment's mark off the heading.",
        file, quote(head.commented[0]));
  }
  return {};
}

// Whether most channels are named as pairs: side by side, or as `halves` of the row.
bool are_named_in_pairs(const Cells& names, bool halves) {
  const std::size_t channels = names.size() / 2;
  std::size_t named = 0;
  for (std::size_t i = 0; i < channels; ++i) {
    const std::size_t real = halves ? i : 2 * i;
    named += name_a_pair(names[real], names[real + (halves ? channels : 1)]) ? 1 : 0;
  }
  return 2 * named > channels;
}

// Those that hold no times or row numbers.
std::vector<std::size_t> columns_of_samples(const TableHead& head, const InputOptions& options) {
  const std::size_t all = head.trends.size();
  const std::size_t m = options.channels.empty() ? options.sensors : 0;
  const auto is_index = [&](std::size_t column) {
    const bool by_name = column < head.names.size() && names_an_index(head.names[column]);
    const bool by_unit = column < head.units.size() && is_unit_of_time(head.units[column]);
    const bool is_dated = column == 0 && all == 2 && m == 1 && head.trends[0].empty();
    if (is_dated) return true;
    // A sensor may be called t or n, so in any doubt the column must also behave like a time.
    if (column == 0 && all != m && all != 2 * m) return by_name || by_unit;
    // --channels counts every column but a first one of times.
    return (by_name || by_unit) && head.trends[column].never_falls() &&
           (column == 0 || (options.channels.empty() && !head.names[column].empty()));
  };
  std::vector<std::size_t> columns;
  for (std::size_t column = 0; column < all; ++column) {
    if (!is_index(column)) columns.push_back(column);
  }
  return columns;
}

std::string quoted(Cells names, std::string_view between) {
  names.resize(std::min<std::size_t>(names.size(), 4));
  for (std::string& name : names) name = quote(name);
  return fmt::format("{}", fmt::join(names, between));
}

// `names` are those of the columns of samples.
void refuse_missing_column(const std::string& file, const Cells& names, std::size_t columns,
                           bool complex_cells, const InputOptions& options) {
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

void refuse_thousands(const std::string& file, const std::vector<Trend>& trends,
                      const Columns& columns) {
  for (const std::size_t column : columns.wanted) {
    if (const std::string cell = trends[column].grouped_cell(); !cell.empty()) {
      refuse(
          "{}: column {} has {} among whole numbers, which may mean thousands or a fraction. "
          "Export it with no thousands separator, or with the same decimals in each cell.",
          file, column + 1, quote(cell));
    }
  }
}

void warn_of_counters(const std::string& file, const std::vector<Trend>& trends, Columns& columns) {
  const auto counts = [&](std::size_t column) { return trends[column].counts(); };
  const auto counter = std::ranges::find_if(columns.wanted, counts);
  if (counter == columns.wanted.end() || std::ranges::all_of(columns.wanted, counts)) return;
  columns.warnings.push_back(fmt::format(
      "{}: column {} rises in even steps, like a time, but is read as samples. If it is one, head "
      "it \"time\", and see whether a column is missing.",
      file, *counter + 1));
}

}  // namespace

void Trend::add(const std::string& cell, const Number& number) {
  const double value = number.value.real();
  const bool below_1000 = std::abs(value) < 1000 && !number.complex;
  if (number.decimal_mark == 0) {
    plain_hundreds_ |= below_1000 && std::abs(value) >= 100;
    ungrouped_ |= !below_1000;
  } else if (below_1000 && std::abs(value) >= 1 &&
             cell.find(number.decimal_mark) + 4 == cell.size()) {
    grouped_ = cell;
  } else {
    ungrouped_ = true;
  }
  const double step = value - std::exchange(last_, value);
  if (++values_ == 1) return;
  least_step_ = values_ == 2 ? step : std::min(least_step_, step);
  most_step_ = std::max(most_step_, step);
}

Columns choose_columns(const std::string& file, TableHead head, const InputOptions& options) {
  if (head.names.empty()) head.names = names_from_comment(file, head, options);
  const auto places = columns_of_samples(head, options);
  const std::size_t columns = places.size();
  if (columns == 0) refuse("{}: has only times and row numbers. Add the samples.", file);
  if (head.names.size() > head.trends.size()) {
    refuse(
        "{}: its rows have one cell less than its heading, so a column is missing: {}, if it is "
        "the last. Add it, or mend the heading.",
        file, quote(head.names.back()));
  }
  const Cells names = picked(head.names, places);
  refuse_missing_column(file, names, columns, head.complex_cells, options);

  const auto imaginary = [&](std::size_t column) {
    return !names.empty() && names_an_imaginary_part(names[column]);
  };
  const bool ends_fit = columns % 2 == 0 && imaginary(columns - 1) && !imaginary(0);
  // All the real parts, and then all the imaginary ones.
  const bool halves = ends_fit && columns > 2 && !imaginary(1) && are_named_in_pairs(names, true);
  const bool named_pairs = halves || (ends_fit && are_named_in_pairs(names, false));
  const bool twice_the_marks = options.channels.empty() && columns == 2 * options.sensors;
  if (twice_the_marks && columns == 2 && !head.complex_cells && !options.iq && !named_pairs) {
    refuse(
        "{}: has two columns, and a series is one. Pick it with --channels, or give --iq if they "
        "are I and Q. If the comma is a decimal mark, write a point.",
        file);
  }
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
  for (const std::size_t channel : choose_channels(file, pairs ? columns / 2 : columns, options)) {
    const std::size_t real = pairs && !halves ? 2 * channel : channel;
    result.wanted.push_back(places[real]);
    if (pairs) result.wanted.push_back(places[real + (halves ? columns / 2 : 1)]);
  }
  if (pairs && imaginary(0))
    refuse("{}: its first column is an imaginary part. Put each real part first.", file);
  if (!halves && !rises(names)) {
    result.warnings.push_back(file +
                              ": its columns are read in the order in which they stand, not by the "
                              "numbers in their headings.");
  }
  refuse_thousands(file, head.trends, result);
  warn_of_counters(file, head.trends, result);
  return result;
}

}  // namespace vernier
