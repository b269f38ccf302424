#include "capture/headings.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cstdlib>
#include <map>
#include <set>

namespace vernier {
namespace {

using Words = std::initializer_list<std::string_view>;

bool is_one_of(std::string_view word, Words words) { return std::ranges::count(words, word) != 0; }

bool is_bracketed(std::string_view cell) {
  return (cell.starts_with('[') && cell.ends_with(']')) ||
         (cell.starts_with('(') && cell.ends_with(')') && !parse_cell(cell));
}

// Perhaps with a prefix. In UTF-16, a letter such as µ has become a question mark.
bool is_multiple_of(const std::string& cell, Words units) {
  const std::string word = lowered(is_bracketed(cell) ? cell.substr(1, cell.size() - 2) : cell);
  const Words prefixes = {"", "n", "u", "\xc2\xb5", "\xce\xbc", "\xb5", "?", "m", "k"};
  return std::ranges::any_of(prefixes, [&](std::string_view prefix) {
    return word.starts_with(prefix) && is_one_of(word.substr(prefix.size()), units);
  });
}

bool is_unit_cell(const std::string& cell) {
  return is_bracketed(cell) || is_unit_of_time(cell) ||
         is_multiple_of(cell, {"v", "volt", "volts", "a", "pa", "g", "m", "m/s", "w", "t"}) ||
         is_one_of(lowered(cell), {"", "-", "a.u.", "au", "counts", "lsb", "adc", "fs", "db"});
}

// Headings that differ only in their number, such as re0 and re1.
class Numbered {
 public:
  explicit Numbered(const Cells& headings) {
    for (const std::string& name : headings) {
      const std::size_t first = std::min(name.find_first_of("0123456789"), name.size());
      unsigned number = 0;
      const auto [end, error] = std::from_chars(&name[first], &name[name.size()], number);
      if (error != std::errc()) continue;
      if (name[first] == '0') digits_ = end - &name[first];
      kinds_[{name.substr(0, first), std::string(end, &name[name.size()])}].insert(number);
      numbers_.insert(number);
      ++members_;
    }
    // Only a series that is nearly whole tells what is missing from it.
    const bool nearly_whole = members_ == headings.size() && !numbers_.empty() &&
                              kinds_.size() <= 2 && last() - first() < 2 * members_;
    if (!nearly_whole) kinds_.clear();
  }

  bool empty() const { return kinds_.empty(); }
  std::uint64_t first() const { return *numbers_.begin(); }
  std::uint64_t last() const { return *numbers_.rbegin(); }

  void add_if_absent(std::uint64_t number, Cells& names) const {
    for (const auto& [around, present] : kinds_) {
      if (!present.contains(number))
        names.push_back(fmt::format("{}{:0{}}{}", around.first, number, digits_, around.second));
    }
  }

 private:
  std::map<std::pair<std::string, std::string>, std::set<std::uint64_t>> kinds_;
  std::set<std::uint64_t> numbers_;
  std::size_t members_ = 0;
  std::ptrdiff_t digits_ = 1;
};

}  // namespace

bool is_row_of_units(const Cells& cells) {
  if (cells.size() < 2) return false;
  // Sensors of one array share their unit, whatever it is.
  const bool alike = cells.size() > 2 && !parse_cell(cells[1]) &&
                     std::equal(cells.begin() + 2, cells.end(), cells.begin() + 1);
  return alike || std::ranges::all_of(cells, is_unit_cell);
}

bool is_unit_of_time(const std::string& cell) {
  return is_multiple_of(cell, {"s", "sec", "second", "seconds"});
}

bool counts_columns(const Cells& cells) {
  const auto counts = [&](std::size_t skipped, std::size_t first) {
    for (std::size_t i = skipped; i < cells.size(); ++i) {
      if (cells[i] != std::to_string(i - skipped + first)) return false;
    }
    return true;
  };
  if (cells[0].empty()) return counts(1, 0);
  const bool after_a_word = cells[0].find_first_of("0123456789") == std::string::npos;
  return after_a_word ? counts(1, 0) || counts(1, 1) : counts(0, 0);
}

bool names_an_index(const std::string& heading) {
  const std::string name = lowered(heading);
  const std::string word = name.substr(0, name.find_first_of(" ([/"));  // less any unit
  return name.starts_with("time") || name.starts_with("index") ||
         is_one_of(name, {"", "n", "sample", "snapshot", "seconds", "date", "datetime"}) ||
         (word == "t" && name.find_first_of("0123456789") == std::string::npos);
}

bool names_an_imaginary_part(const std::string& heading) {
  const std::string name = lowered(heading);
  return name.starts_with("im") || name.starts_with('q') || name.ends_with("im") ||
         name.ends_with("imag") || name.ends_with('q');
}

bool name_a_pair(const std::string& real, const std::string& imaginary) {
  const std::string first = lowered(real);
  const std::string second = lowered(imaginary);
  // "freq" only ends like "ch0_q": the mark must be a word of its own, or all that differs.
  Cells words(1);
  for (const unsigned char letter : second) {
    if (std::isalpha(letter) != 0) {
      words.back() += static_cast<char>(letter);
    } else {
      words.emplace_back();
    }
  }
  const auto is_mark = [](const std::string& word) {
    return is_one_of(word, {"q", "im", "img", "imag", "imaginary", "quad", "quadrature"});
  };
  const auto differ_by = [&](const std::string& one, const std::string& other) {
    return (first.starts_with(one) && second == other + first.substr(one.size())) ||
           (first.ends_with(one) && second == first.substr(0, first.size() - one.size()) + other);
  };
  return std::ranges::any_of(words, is_mark) || differ_by("i", "q") || differ_by("re", "im") ||
         differ_by("real", "imag");
}

Cells heading_in_comment(std::string_view line, char separator, std::size_t columns) {
  line.remove_prefix(std::min(line.find_first_not_of("#% \t"), line.size()));
  const auto is_numbered = [](const std::string& name) {
    return name.find_first_of("0123456789") != std::string::npos;
  };
  const auto is_number = [](const std::string& name) { return parse_cell(name).has_value(); };
  // NumPy writes a heading as it is given, whatever parts the numbers.
  for (const char between : {separator, ',', ' '}) {
    Cells names = split_cells(line, between);
    if (names.size() != columns) continue;
    const bool indexed = names_an_index(names.front()) || names_an_index(names.back());
    if (std::ranges::any_of(names, is_number) ? indexed && counts_columns(names)
                                              : indexed || std::ranges::all_of(names, is_numbered))
      return names;
  }
  return {};
}

bool rises(const Cells& headings) {
  std::vector<double> numbers;
  for (const std::string& name : headings) {
    const std::size_t digit = name.find_first_of("0123456789");
    if (digit != std::string::npos) numbers.push_back(std::strtod(&name[digit], nullptr));
  }
  return std::is_sorted(numbers.begin(), numbers.end());
}

Cells missing_from(const Cells& headings) {
  Cells names;
  if (const Numbered series(headings); !series.empty()) {
    for (std::uint64_t number = series.first(); number <= series.last(); ++number)
      series.add_if_absent(number, names);
  }
  return names;
}

Cells beside(const Cells& headings) {
  Cells names;
  if (const Numbered series(headings); !series.empty()) {
    if (series.first() > 0) series.add_if_absent(series.first() - 1, names);
    series.add_if_absent(series.last() + 1, names);
  }
  return names;
}

}  // namespace vernier
