#include "capture/table.h"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <deque>
#include <map>
#include <utility>

#include "capture/cells.h"
#include "capture/packed.h"
#include "fail.h"
#include "text.h"

namespace vernier {
namespace {

using Cells = std::vector<std::string>;

constexpr std::size_t kLinesToLearnFrom = 200;

std::size_t count_numbers(const Cells& cells) {
  return std::count_if(cells.begin(), cells.end(),
                       [](const std::string& cell) { return parse_cell(cell).has_value(); });
}

struct Dialect {
  char separator = ',';
  std::size_t columns = 0;
};

// The separator that makes the most rows of mostly numbers, all of one length.
Dialect learn_dialect(const std::deque<std::string>& lines) {
  Dialect best;
  std::size_t most = 0;
  for (const char separator : {'\t', ';', '|', ',', ' '}) {
    std::map<std::size_t, std::size_t> rows;
    for (const std::string& line : lines) {
      const Cells cells = split_cells(line, separator);
      const std::size_t numbers = count_numbers(cells);
      if (numbers < 2 || 2 * numbers < cells.size()) continue;
      // A row of nothing but numbers says more than one with a stray word.
      if (const std::size_t score = rows[cells.size()] += numbers == cells.size() ? 3 : 1;
          score > most) {
        most = score;
        best = {separator, cells.size()};
      }
    }
  }
  return best;
}

// As pandas names its columns: 0, 1, 2, ..., perhaps after an empty cell.
bool counts_columns(const Cells& cells) {
  const std::size_t skipped = cells[0].empty() ? 1 : 0;
  for (std::size_t i = skipped; i < cells.size(); ++i) {
    if (cells[i] != std::to_string(i - skipped)) return false;
  }
  return true;
}

std::string lowered(std::string text) {
  for (char& letter : text)
    letter = letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter + 32) : letter;
  return text;
}

bool names_an_index(const std::string& heading) {
  const std::string name = lowered(heading);
  return name.empty() || name == "t" || name == "n" || name.starts_with("time") ||
         name.starts_with("index") || name == "sample" || name == "snapshot";
}

bool names_an_imaginary_part(const std::string& heading) {
  const std::string name = lowered(heading);
  return name.starts_with("im") || name.starts_with('q') || name.ends_with("im") ||
         name.ends_with("imag") || name.ends_with('q');
}

// Whether the numbers in headings such as ch0, ch1 never fall.
bool rises(const Cells& heading) {
  std::vector<double> numbers;
  for (const std::string& name : heading) {
    const std::size_t digit = name.find_first_of("0123456789");
    if (digit != std::string::npos) numbers.push_back(std::strtod(&name[digit], nullptr));
  }
  return std::is_sorted(numbers.begin(), numbers.end());
}

class TableCapture : public Capture {
 public:
  TableCapture(std::unique_ptr<ByteSource> source, const InputOptions& options)
      : source_(std::move(source)), lines_(*source_) {
    while (ahead_.size() < kLinesToLearnFrom) {
      auto line = lines_.next();
      if (!line) break;
      ahead_.push_back(*std::move(line));
    }
    dialect_ = learn_dialect(ahead_);
    if (dialect_.columns == 0)
      refuse(
          "{}: has no rows of numbers. Write one snapshot to a line, or add --format for a raw "
          "file.",
          source_->name());
    if (options.channel_axis == 0)
      refuse("{}: text is read line by line, so each line must be a snapshot. Transpose it.",
             source_->name());
    lay_out(skip_headings(), options);
    info_.kind = "text";
  }

  std::span<const std::byte> read(std::size_t most) override {
    values_.clear();
    for (std::size_t count = 0; count < most;) {
      const auto line = next_line();
      if (!line) break;
      const Cells cells = split_cells(*line, dialect_.separator);
      if (cells.empty()) continue;
      if (lines_.unfinished() && ahead_.empty() &&
          (cells.size() < dialect_.columns || !parse_cell(cells.back()))) {
        warn(
            fmt::format("{}: is cut short in line {}, which is left out.", source_->name(), line_));
        break;
      }
      add_row(cells);
      ++count;
    }
    return std::as_bytes(std::span(values_));
  }

 private:
  std::optional<std::string> next_line() {
    ++line_;
    if (ahead_.empty()) return lines_.next();
    std::string line = std::move(ahead_.front());
    ahead_.pop_front();
    return line;
  }

  // Returns the last full row before the numbers.
  Cells skip_headings() {
    Cells heading;
    for (; !ahead_.empty(); next_line()) {
      const Cells cells = split_cells(ahead_.front(), dialect_.separator);
      const bool numbers = count_numbers(cells) >= 2 && 2 * count_numbers(cells) > cells.size();
      if (numbers && (!heading.empty() || !counts_columns(cells))) break;
      if (cells.size() == dialect_.columns) heading = cells;
    }
    return heading;
  }

  void lay_out(const Cells& heading, const InputOptions& options) {
    bool complex = false;
    for (const std::string& line : ahead_) {
      for (const std::string& cell : split_cells(line, dialect_.separator))
        complex |= parse_cell(cell).value_or(Number()).complex;
    }
    const std::size_t m = options.channels.empty() ? options.sensors : 0;
    const bool all_needed = dialect_.columns == m || dialect_.columns == 2 * m;
    const std::size_t first = !heading.empty() && names_an_index(heading[0]) && !all_needed ? 1 : 0;
    const std::size_t columns = dialect_.columns - first;
    const auto imaginary = [&](std::size_t column) {
      return !heading.empty() && names_an_imaginary_part(heading[first + column]);
    };
    const bool named_pairs = columns % 2 == 0 && imaginary(columns - 1) && !imaginary(0);
    const bool pairs = !complex && (options.iq || named_pairs || columns == 2 * m);
    if (pairs && columns % 2 != 0)
      refuse("{}: {} columns cannot be pairs of I and Q. Leave out --iq.", source_->name(),
             columns);
    if (pairs && !options.iq && !named_pairs) {
      warn(source_->name() +
           ": its columns are read as I, Q, I, Q, and so on. Say so with --iq, or pick real ones "
           "with --channels.");
    }
    const bool halves =
        named_pairs && columns > 2 && !imaginary(1);  // all the real parts, then all the imaginary
    const auto chosen = choose_channels(source_->name(), pairs ? columns / 2 : columns, options);
    for (const std::size_t channel : chosen) {
      wanted_.push_back(first + (pairs && !halves ? 2 * channel : channel));
      if (pairs) wanted_.push_back(wanted_.back() + (halves ? columns / 2 : 1));
    }
    if (pairs && imaginary(0))
      refuse("{}: its first column is an imaginary part. Put each real part first.",
             source_->name());
    if (!halves && !rises(heading))
      warn(source_->name() +
           ": its columns are read in the order in which they stand, not by the numbers in their "
           "headings.");
    complex_cells_ = complex;
    info_ = {complex || pairs ? SampleFormat::kCf64 : SampleFormat::kRf64, chosen.size()};
  }

  void add_row(const Cells& cells) {
    if (cells.size() != dialect_.columns) {
      refuse("{}: line {}, column {}: the line has {} cells, and the others {}. Mend or delete it.",
             source_->name(), line_, std::min(cells.size(), dialect_.columns) + 1, cells.size(),
             dialect_.columns);
    }
    for (const std::size_t column : wanted_) {
      const auto number = parse_cell(cells[column]);
      if (number && decimal_mark_ == 0) decimal_mark_ = number->decimal_mark;
      const char* fault =
          !number || !std::isfinite(std::abs(number->value)) ? "is not a finite number"
          : number->complex && !complex_cells_ ? "is complex, and the first rows are real"
          : number->decimal_mark != 0 && number->decimal_mark != decimal_mark_
              ? "has another decimal mark than earlier cells"
              : nullptr;
      if (fault != nullptr) {
        refuse("{}: line {}, column {}: {} {}. Mend it, or delete the line.", source_->name(),
               line_, column + 1, quote(cells[column]), fault);
      }
      values_.push_back(number->value.real());
      if (complex_cells_) values_.push_back(number->value.imag());
    }
  }

  std::unique_ptr<ByteSource> source_;
  LineReader lines_;
  std::deque<std::string> ahead_;
  std::uint64_t line_ = 0;
  Dialect dialect_;
  char decimal_mark_ = 0;
  bool complex_cells_ = false;
  std::vector<std::size_t> wanted_;  // columns, in the order of a snapshot's values
  std::vector<double> values_;
};

}  // namespace

bool is_table(ByteSource& source) {
  const std::string_view head = source.peek(512);
  if (head.starts_with("\xff\xfe") || head.starts_with("\xfe\xff")) return true;
  const auto is_binary = [](unsigned char code) {
    return code < '\t' || (code > '\r' && code < ' ' && code != 0x1a);
  };
  const auto is_ascii = [](unsigned char code) { return code < 0x7f; };
  return std::none_of(head.begin(), head.end(), is_binary) &&
         4 * std::count_if(head.begin(), head.end(), is_ascii) > 3 * std::ssize(head);
}

std::unique_ptr<Capture> open_table(std::unique_ptr<ByteSource> source,
                                    const InputOptions& options) {
  return std::make_unique<TableCapture>(std::move(source), options);
}

}  // namespace vernier
