#include "capture/cells.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <utility>

#include "fail.h"

namespace vernier {
namespace {

constexpr std::size_t kLongestLine = 1U << 20U;
constexpr std::string_view kMinusSign = "\xe2\x88\x92";

// Takes a signed number off the front. NumPy once wrote 1+-2j.
std::optional<double> take_number(std::string_view& text) {
  if (text.starts_with('+')) text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
  if (error != std::errc()) return std::nullopt;
  text.remove_prefix(end - text.begin());
  return value;
}

bool is_unit(std::string_view text) {
  return text == "i" || text == "j" || text == "I" || text == "J" || text == "im";
}

// These begin like a comment, but stand for a lost value.
bool is_spreadsheet_error(std::string_view line) {
  constexpr std::array kErrors = {"#N/A", "#DIV/0", "#VALUE", "#REF",
                                  "#NUM", "#NAME",  "#NULL",  "####"};
  const bool has_numbers = line.find_first_of("0123456789") != std::string_view::npos;
  return has_numbers && std::any_of(kErrors.begin(), kErrors.end(),
                                    [&](const char* error) { return line.starts_with(error); });
}

// Puts "1", "+", "2i" back together.
void rejoin_sums(Cells& cells) {
  for (std::size_t i = 1; i + 1 < cells.size(); ++i) {
    if (cells[i] != "+" && cells[i] != "-") continue;
    cells[i - 1] += cells[i] + cells[i + 1];
    const auto sign = cells.begin() + static_cast<std::ptrdiff_t>(i--);
    cells.erase(sign, sign + 2);
  }
}

}  // namespace

LineReader::LineReader(ByteSource& source) : source_(source) {
  if (source.peek(3) == "\xef\xbb\xbf") source.take(3);
  wide_ = source.peek(2) == "\xff\xfe" ? 1 : source.peek(2) == "\xfe\xff" ? 2 : 0;
  if (wide_ != 0) source.take(2);
}

bool LineReader::refill() {
  buffer_ = source_.take(65536);
  position_ = 0;
  if (wide_ == 0) return !buffer_.empty();
  // Only ASCII can be part of a number, so other letters need not survive.
  std::string narrow;
  for (std::size_t i = 0; i + 1 < buffer_.size(); i += 2) {
    const char low = buffer_[wide_ == 1 ? i : i + 1];
    const char high = buffer_[wide_ == 1 ? i + 1 : i];
    narrow += high == 0 ? low : high == '\x22' && low == '\x12' ? '-' : '?';
  }
  buffer_ = std::move(narrow);
  return !buffer_.empty();
}

std::optional<std::string> LineReader::next() {
  std::string line;
  while (position_ < buffer_.size() || refill()) {
    const char letter = buffer_[position_++];
    if (std::exchange(after_return_, letter == '\r') && letter == '\n') continue;
    if (letter == '\r' || letter == '\n') return line;
    if (letter != '\x1a') line += letter;
    if (line.size() > kLongestLine) {
      refuse("{}: has a line of over 1 MiB. Write one snapshot to a line.", source_.name());
    }
  }
  if (line.empty()) return std::nullopt;
  unfinished_ = true;
  return line;
}

Cells split_cells(std::string_view line, char separator) {
  Cells cells(1);
  bool quoted = false;
  for (const char letter : line) {
    const bool blank = letter == ' ' || letter == '\t';
    if (letter == '"') {
      quoted = !quoted;
    } else if (!quoted && (letter == '#' || letter == '%') && cells.size() == 1 &&
               cells[0].empty() && !is_spreadsheet_error(line)) {
      break;
    } else if (!quoted && (separator == ' ' ? blank : letter == separator)) {
      if (separator != ' ' || !cells.back().empty()) cells.emplace_back();
    } else if (!blank || !cells.back().empty()) {
      cells.back() += letter;
    }
  }
  for (std::string& cell : cells) cell.erase(cell.find_last_not_of(" \t") + 1);
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  if (separator == ' ') rejoin_sums(cells);
  return cells;
}

std::string lowered(std::string text) {
  for (char& letter : text)
    letter = letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter + 32) : letter;
  return text;
}

std::optional<Number> parse_cell(std::string_view cell) {
  // Python brackets a complex number. An accountant's brackets mean minus, and are not guessed at.
  if (cell.starts_with('(') && (cell.ends_with("j)") || cell.ends_with("i)")))
    cell = cell.substr(1, cell.size() - 2);
  Number number;
  std::string plain;
  for (std::size_t i = 0; i < cell.size(); ++i) {
    char letter = cell[i];
    if (letter == ',' || letter == '.') {
      if (number.decimal_mark != 0 && number.decimal_mark != letter) return std::nullopt;
      number.decimal_mark = std::exchange(letter, '.');
    } else if (cell.substr(i).starts_with(kMinusSign)) {
      letter = '-';
      i += kMinusSign.size() - 1;
    }
    // A space may stand only beside a sign.
    const bool by_sign = plain.ends_with('+') || plain.ends_with('-') ||
                         (i + 1 < cell.size() &&
                          std::string_view("+- ").find(cell[i + 1]) != std::string_view::npos);
    if (letter != ' ' || !by_sign) plain += letter;
  }
  std::string_view rest = plain;
  const auto first = take_number(rest);
  if (!first) return std::nullopt;
  number.complex = !rest.empty();
  number.value = is_unit(rest) ? std::complex(0.0, *first) : *first;
  if (rest.empty() || is_unit(rest)) return number;
  if (!rest.starts_with('+') && !rest.starts_with('-')) return std::nullopt;
  const auto second = take_number(rest);
  if (!second || !is_unit(rest)) return std::nullopt;
  number.value.imag(*second);
  return number;
}

}  // namespace vernier
