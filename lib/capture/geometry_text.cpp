#include "capture/geometry_text.h"

#include <algorithm>
#include <cmath>

#include "capture/cells.h"
#include "capture/table.h"
#include "fail.h"
#include "text.h"

namespace vernier {
namespace {

constexpr std::size_t kMostLines = 16 * kMaxSensors;

struct Axis {
  std::size_t column = 0;
  std::optional<double> metres = {};  // to its unit, if that is given
};

// z is absent from a level array.
using Axes = std::array<std::optional<Axis>, 3>;

bool is_number(const std::string& cell) { return parse_cell(cell).has_value(); }

// "Pos_X (mm)" has three.
Cells words_of(const std::string& cell) {
  std::string letters = lowered(cell);
  std::ranges::replace_if(
      letters, [](char letter) { return letter < 'a' || letter > 'z'; }, ' ');
  return split_cells(letters, ' ');
}

bool is_among(const std::string& word, std::initializer_list<std::string_view> words) {
  return std::ranges::find(words, word) != words.end();
}

std::optional<std::size_t> axis_named(const std::string& word) {
  if (is_among(word, {"x", "east", "easting"})) return 0;
  if (is_among(word, {"y", "north", "northing"})) return 1;
  if (is_among(word, {"z", "up", "height"})) return 2;
  return std::nullopt;
}

std::optional<double> metres_in(const std::string& word) {
  if (is_among(word, {"m", "metres", "meters", "metre", "meter"})) return 1;
  if (is_among(word, {"cm", "centimetres", "centimeters"})) return 0.01;
  if (is_among(word, {"mm", "millimetres", "millimeters"})) return 0.001;
  if (is_among(word, {"km"})) return 1000;
  if (is_among(word, {"ft", "feet"})) return 0.3048;
  if (is_among(word, {"in", "inch", "inches"})) return 0.0254;
  return std::nullopt;
}

bool is_other_unit(const std::string& word) {
  return word != "in" && metres_in(word).value_or(1) != 1;
}

// A heading may stand in a comment, and spaces may part a name from its unit.
Cells heading_cells(std::string_view line, char separator) {
  line.remove_prefix(std::min(line.find_first_not_of("#% "), line.size()));
  Cells cells;
  for (const std::string& cell : split_cells(line, separator)) {
    if (separator == ' ' && !cells.empty() && cell.find_first_of("([") == 0) {
      cells.back() += cell;
    } else {
      cells.push_back(cell);
    }
  }
  return cells;
}

// None unless x and y are among them.
Axes axes_named(const Cells& heading) {
  Axes named;
  for (std::size_t column = 0; column < heading.size(); ++column) {
    for (const std::string& word : words_of(heading[column])) {
      if (const auto axis = axis_named(word); axis && !named.at(*axis)) named.at(*axis) = {column};
    }
  }
  return named[0] && named[1] && named[0]->column != named[1]->column ? named : Axes();
}

bool names_a_total(const std::string& cell) {
  return is_among(lowered(cell), {"total", "sum", "mean", "average"});
}

class GeometryText {
 public:
  explicit GeometryText(ByteSource& source) : name_(source.name()) {
    LineReader reader(source);
    while (auto line = reader.next()) {
      if (lines_.size() == kMostLines)
        refuse("{}: has over {} lines. Give a file with one place to a line.", name_, kMostLines);
      lines_.push_back(*std::move(line));
    }
    dialect_ = learn_dialect(lines_);
    if (dialect_.columns == 0)
      refuse("{}: has no places. Write x,y or x,y,z in metres, with one sensor to a line.", name_);
  }

  std::vector<Place> places() {
    std::vector<Place> places;
    for (const std::string& line : lines_) {
      ++line_;
      const Cells cells = split_cells(line, dialect_.separator);
      if (places.empty() && !may_be_place(cells)) {
        if (std::ranges::any_of(words_of(line), is_other_unit)) other_unit_ = line_;
        read_heading(heading_cells(line, dialect_.separator), cells.empty());
      } else if (!cells.empty()) {
        if (!axes_[0]) take_in_order(cells);
        if (places.empty()) check_units();
        places.push_back(place_in(cells));
      }
    }
    return places;
  }

 private:
  // A title may hold a number too, but it is not as long as a row.
  bool may_be_place(const Cells& cells) const {
    const auto numbers = std::ranges::count_if(cells, is_number);
    return numbers > 0 &&
           (axes_[0] || cells.size() == dialect_.columns || numbers == std::ssize(cells));
  }

  // Where words may be prose, they are a heading only if there is one for each column.
  void read_heading(const Cells& cells, bool is_comment) {
    const bool fits = cells.size() == dialect_.columns;
    if (is_comment && (!fits || axes_[0])) return;
    if (dialect_.separator == ' ' && cells.size() > dialect_.columns + 1) return;
    if (const Axes named = axes_named(cells); named[0]) {
      if (is_comment) check_remark(cells, named);
      axes_ = named;
      headed_columns_ = cells.size();
      read_units(cells);
    } else if (fits && axes_[0]) {
      read_units(cells);
    } else if (fits && !is_comment) {
      strange_heading_ = line_;
    }
  }

  // "y forward, x right" may only explain the axes.
  void check_remark(const Cells& cells, const Axes& named) const {
    const std::size_t x = named[0].value_or(Axis()).column;
    const Cells words = words_of(cells[x]);
    if (x < named[1].value_or(Axis()).column || words.size() == 1 || metres_in(words.back()))
      return;
    refuse(
        "{}: line {} may be a remark, or a heading that puts y first. Add a heading such as x,y.",
        name_, line_);
  }

  void read_units(const Cells& cells) {
    for (std::optional<Axis>& axis : axes_) {
      if (!axis || axis->column >= cells.size()) continue;
      const std::string& cell = cells[axis->column];
      const Cells words = words_of(cell);
      if (const auto metres = words.empty() ? std::nullopt : metres_in(words.back())) {
        axis->metres = *metres;
      } else if (cell.find_first_of("([") != std::string::npos || words.empty() ||
                 std::ranges::none_of(words,
                                      [](auto& word) { return axis_named(word).has_value(); })) {
        refuse("{}: line {}: {} has no unit of length that is known. Give metres, cm or mm.", name_,
               line_, quote(cell));
      }
    }
  }

  // In "x, y, z in mm" the unit may be that of all three.
  void check_units() const {
    const auto lacks_unit = [](const auto& axis) { return axis && !axis->metres; };
    const auto is_scaled = [](const auto& axis) { return axis && axis->metres.value_or(1) != 1; };
    if (std::ranges::any_of(axes_, lacks_unit) && std::ranges::any_of(axes_, is_scaled))
      refuse("{}: gives a unit for only some of x, y and z. Give one for each.", name_);
    const auto has_unit = [](const auto& axis) { return axis && axis->metres; };
    if (other_unit_ != 0 && std::ranges::none_of(axes_, has_unit)) {
      refuse(
          "{}: line {} names a unit, but not that of a column. Add a heading such as x (m),y (m).",
          name_, other_unit_);
    }
  }

  void take_in_order(const Cells& first) {
    if (strange_heading_ != 0) {
      refuse("{}: line {} names no columns x and y. Name them so, in metres east and north.", name_,
             strange_heading_);
    }
    const std::size_t labels = is_number(first[0]) || dialect_.columns == 2 ? 0 : 1;
    if (dialect_.columns > labels + axes_.size()) {
      refuse("{}: has {} columns. Add a heading that names x, y and perhaps z, such as id,x,y,z.",
             name_, dialect_.columns);
    }
    for (std::size_t column = labels; column < dialect_.columns; ++column)
      axes_.at(column - labels) = {column};
    is_labelled_ = labels != 0;
  }

  Place place_in(const Cells& cells) {
    if (std::ranges::any_of(cells, names_a_total))
      refuse("{}: line {} sums up the others, and is no sensor. Delete it.", name_, line_);
    const std::size_t columns = headed_columns_ != 0 ? headed_columns_ : dialect_.columns;
    if (cells.size() > columns || (is_labelled_ && is_number(cells[0]))) {
      refuse("{}: line {} has other columns than the first. Give a heading that names them all.",
             name_, line_);
    }
    Place place{};
    for (std::size_t i = 0; i < place.size(); ++i) {
      if (const auto& axis = axes_.at(i)) {
        place.at(i) = axis->metres.value_or(1) *
                      coordinate_in(axis->column < cells.size() ? cells[axis->column] : "", i);
      }
    }
    return place;
  }

  double coordinate_in(const std::string& cell, std::size_t axis) {
    const auto number = parse_cell(cell);
    const bool is_real = number && !number->complex && std::isfinite(number->value.real());
    if (is_real && decimal_mark_ == 0) decimal_mark_ = number->decimal_mark;
    if (is_real && (number->decimal_mark == 0 || number->decimal_mark == decimal_mark_))
      return number->value.real();
    refuse("{}: line {}: its {}, {}, {}. Mend it.", name_, line_, "xyz"[axis], quote(cell),
           is_real ? "has another decimal mark than earlier cells" : "is not a finite number");
  }

  std::string name_;
  std::deque<std::string> lines_;
  Dialect dialect_;
  std::size_t line_ = 0;
  std::size_t strange_heading_ = 0;  // its line
  std::size_t other_unit_ = 0;       // a line above the places that names one but the metre
  std::size_t headed_columns_ = 0;
  Axes axes_;
  bool is_labelled_ = false;  // with no heading
  char decimal_mark_ = 0;
};

}  // namespace

std::vector<Place> read_geometry_text(ByteSource& source) { return GeometryText(source).places(); }

}  // namespace vernier
