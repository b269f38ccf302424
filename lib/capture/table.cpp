#include "capture/table.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <map>
#include <utility>

#include "capture/cells.h"
#include "capture/columns.h"
#include "capture/headings.h"
#include "capture/raw.h"
#include "fail.h"
#include "text.h"

namespace vernier {
namespace {

constexpr std::size_t kLinesToLearnFrom = 200;
constexpr std::size_t kBytesToLearnFrom = 8U << 20U;

bool looks_like_text(std::string_view head) {
  if (head.starts_with("\xff\xfe") || head.starts_with("\xfe\xff")) return true;
  const auto is_binary = [](unsigned char code) {
    return code < '\t' || (code > '\r' && code < ' ' && code != 0x1a);
  };
  // Or a part of Unicode's minus sign.
  const auto is_ascii = [](unsigned char code) {
    return code < 0x7f || code == 0xe2 || code == 0x88 || code == 0x92;
  };
  return std::none_of(head.begin(), head.end(), is_binary) &&
         4 * std::count_if(head.begin(), head.end(), is_ascii) > 3 * std::ssize(head);
}

std::size_t count_numbers(const Cells& cells) {
  return std::count_if(cells.begin(), cells.end(),
                       [](const std::string& cell) { return parse_cell(cell).has_value(); });
}

class TableCapture : public Capture {
 public:
  TableCapture(std::unique_ptr<ByteSource> source, const InputOptions& options)
      : source_(std::move(source)), lines_(*source_), may_be_series_(options.sensors <= 1) {
    while (ahead_.size() < kLinesToLearnFrom && source_->consumed() < kBytesToLearnFrom) {
      auto line = lines_.next();
      if (!line) break;
      ahead_.push_back(*std::move(line));
    }
    dialect_ = learn_dialect(ahead_, may_be_series_);
    if (dialect_.columns == 0)
      refuse("{}: has no rows of numbers. Write one {}, or add --format for a raw file.",
             source_->name(),
             options.sensors == 1 ? "sample to a line, alone or after its time"
                                  : "snapshot to a line");
    if (options.channel_axis == 0)
      refuse("{}: text is read line by line, so each line must be a snapshot. Transpose it.",
             source_->name());
    const TableHead head = read_head();
    Columns columns = choose_columns(source_->name(), head, options);
    wanted_ = std::move(columns.wanted);
    complex_cells_ = head.complex_cells;
    info_ = {complex_cells_ || columns.pairs ? SampleFormat::kCf64 : SampleFormat::kRf64,
             wanted_.size() / (columns.pairs ? 2 : 1)};
    info_.kind = "text";
    for (std::string& warning : columns.warnings) warn(std::move(warning));
    if (const auto format = stated_format(*source_, options))
      warn(fmt::format("{}: is text, so it is not read as {}.", source_->name(), format->name()));
  }

  std::span<const std::byte> read(std::size_t most) override {
    values_.clear();
    for (std::size_t count = 0; count < most;) {
      const auto line = next_line();
      if (!line) break;
      const Cells cells = split_cells(*line, dialect_.separator);
      if (cells.empty() && line->find_first_of("#%") == std::string::npos) empty_line_ = line_;
      if (cells.empty()) continue;
      if (dialect_.columns == 1 && empty_line_ + 1 == line_) warn_of_empty_line();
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

  void warn_of_empty_line() {
    if (empty_line_ == 0 || std::exchange(has_warned_of_empty_line_, true)) return;
    warn(
        fmt::format("{}: line {} is empty, and is skipped. If a sample is missing there, fill it "
                    "in, or all later ones come too early.",
                    source_->name(), empty_line_));
  }

  // In a series, one sample may stand alone or beside a date.
  bool is_row_of_numbers(const Cells& cells) const {
    const std::size_t numbers = count_numbers(cells);
    return (numbers >= 2 && 2 * numbers > cells.size()) ||
           (cells.size() == dialect_.columns && cells.size() <= 2 && parse_cell(cells.back()) &&
            may_be_series_);
  }

  Cells cells_ahead(std::size_t line) const {
    return line < ahead_.size() ? split_cells(ahead_[line], dialect_.separator) : Cells();
  }

  // Consumes the rows above the numbers.
  TableHead read_headings() {
    TableHead head;
    Cells commented;
    for (; !ahead_.empty(); next_line()) {
      const Cells cells = cells_ahead(0);
      if (cells.empty()) {
        Cells names = heading_in_comment(ahead_[0], dialect_.separator, dialect_.columns);
        if (!names.empty()) commented = std::move(names);
      }
      const bool may_be_heading = head.names.size() != dialect_.columns && cells.size() > 1;
      if (is_row_of_numbers(cells) && !(may_be_heading && counts_columns(cells))) break;
      // Spaces may part the words of one heading, so only a firm separator shows a missing column.
      const bool one_too_many = cells.size() == dialect_.columns + 1 && dialect_.separator != ' ' &&
                                head.names.empty() && names_an_index(cells[0]);
      if (is_row_of_units(cells) && !head.names.empty() && !is_row_of_units(head.names)) {
        head.units = cells;
      } else if (cells.size() == dialect_.columns || one_too_many) {
        head = {cells, {}, {}};
      }
    }
    head.commented = std::move(commented);
    return head;
  }

  TableHead read_head() {
    TableHead head = read_headings();
    head.trends.resize(dialect_.columns);
    for (std::size_t line = 0; line < ahead_.size(); ++line) {
      const Cells cells = cells_ahead(line);
      for (std::size_t column = 0; column < std::min(cells.size(), dialect_.columns); ++column) {
        const auto number = parse_cell(cells[column]);
        if (number) head.trends[column].add(cells[column], *number);
        head.complex_cells |= number && number->complex;
      }
    }
    // The rows may just as well lack the index.
    if (head.names.size() > dialect_.columns && !head.trends[0].never_falls()) {
      head.names.clear();
      head.units.clear();
    }
    return head;
  }

  void add_row(const Cells& cells) {
    if (cells.size() != dialect_.columns) {
      refuse("{}: line {}, column {}: the line has {} cells, and the others {}. Mend or delete it.",
             source_->name(), line_, std::min(cells.size(), dialect_.columns) + 1, cells.size(),
             dialect_.columns);
    }
    const bool is_dated = cells.size() == 2 && wanted_.size() == 1 && wanted_[0] == 1;
    if (is_dated && cells[0].find_first_of("0123456789") == std::string::npos) {
      refuse("{}: line {}: {} is no time, so the line may be no sample. Mend or delete it.",
             source_->name(), line_, quote(cells[0]));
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
        refuse("{}: line {}, column {}: {} {}. Mend it{}.", source_->name(), line_, column + 1,
               quote(cells[column]), fault, info_.channels == 1 ? "" : ", or delete the line");
      }
      values_.push_back(number->value.real());
      if (complex_cells_) values_.push_back(number->value.imag());
    }
  }

  std::unique_ptr<ByteSource> source_;
  LineReader lines_;
  bool may_be_series_;
  std::deque<std::string> ahead_;
  std::uint64_t line_ = 0;
  std::uint64_t empty_line_ = 0;  // the latest
  bool has_warned_of_empty_line_ = false;
  Dialect dialect_;
  char decimal_mark_ = 0;
  bool complex_cells_ = false;
  std::vector<std::size_t> wanted_;  // columns, in the order of a snapshot's values
  std::vector<double> values_;
};

}  // namespace

Dialect learn_dialect(const std::deque<std::string>& lines, bool may_be_series) {
  Dialect best;
  std::size_t most = 0;
  for (const char separator : {'\t', ';', '|', ',', ' '}) {
    std::map<std::size_t, std::size_t> rows;
    for (const std::string& line : lines) {
      const Cells cells = split_cells(line, separator);
      const std::size_t numbers = count_numbers(cells);
      if (numbers < (may_be_series ? 1 : 2) || 2 * numbers < cells.size()) continue;
      // A lone 1,5 may just as well be two cells.
      if (cells.size() == 1 && split_cells(line, ',').size() > 1) continue;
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

bool is_table(ByteSource& source) { return looks_like_text(source.peek(512)); }

bool has_rows_of_numbers(ByteSource& source) {
  constexpr std::size_t kLeastNumbers = 16;
  std::string_view unread = source.head();
  if (!looks_like_text(unread)) return false;
  ByteSource head(source.origin(), decoder_of(unread));
  LineReader reader(head);
  std::deque<std::string> lines;
  while (auto line = reader.next()) lines.push_back(*std::move(line));
  const char separator = learn_dialect(lines).separator;
  std::size_t numbers = 0;
  std::size_t cells = 0;
  for (const std::string& line : lines) {
    const Cells row = split_cells(line, separator);
    numbers += count_numbers(row);
    cells += row.size();
  }
  return numbers >= kLeastNumbers && 2 * numbers > cells;
}

std::unique_ptr<Capture> open_table(std::unique_ptr<ByteSource> source,
                                    const InputOptions& options) {
  return std::make_unique<TableCapture>(std::move(source), options);
}

}  // namespace vernier
