#include "capture/sigmf/metadata.h"

#include <algorithm>
#include <utility>

#include "fail.h"
#include "text.h"

namespace vernier::sigmf {
namespace {

constexpr std::size_t kBufferBytes = 16U << 10U;
constexpr std::size_t kLargestValue = 64U << 20U;

[[noreturn]] void refuse_syntax(std::uint64_t line, std::string_view cause) {
  refuse("is not valid SigMF metadata: from line {}, {}. Check it against the specification.",
         grouped(line), printable(cause));
}

// Null if it is absent.
const Json& typed_field(const Json& object, const char* key, bool (Json::*has_type)() const,
                        const char* type) {
  const Json& value = field_at(object, key);
  if (value.is_null() || (value.*has_type)()) return value;
  const std::string found = value.is_string()       ? "the text " + quote(value.get<std::string>())
                            : value.is_structured() ? fmt::format("an {}", value.type_name())
                                                    : value.dump();
  refuse("\"{}\" is {}. It must be {}.", key, found, type);
}

}  // namespace

JsonReader::JsonReader(std::unique_ptr<ByteSource> source) : source_(std::move(source)) {
  constexpr std::string_view kByteOrderMark = "\xef\xbb\xbf";
  if (source_->peek(kByteOrderMark.size()) == kByteOrderMark) source_->take(kByteOrderMark.size());
  if (source_->peek(4).find('\0') != std::string_view::npos)
    refuse("is not UTF-8 text, as SigMF metadata must be. Save it so.");
  expect('{');
}

std::optional<std::string> JsonReader::next_key() {
  if (!has_more('}')) return std::nullopt;
  if (peek_past_spaces() != '"') refuse_syntax(line_, "a key in double quotes should follow");
  std::string key = take_value().get<std::string>();
  expect(':');
  return key;
}

bool JsonReader::enter_array() {
  if (peek_past_spaces() == 'n' && take_value().is_null()) return false;
  expect('[');
  just_entered_ = true;
  return true;
}

Json JsonReader::take_value() {
  peek_past_spaces();
  const std::uint64_t line = line_;
  std::string text;
  pass_value(&text);
  try {
    return Json::parse(text);
  } catch (const Json::exception& error) {
    // The library's own line and column count from the start of the value.
    const std::string_view message = error.what();
    const std::size_t colon = message.find(": ");
    refuse_syntax(line, message.substr(colon == std::string_view::npos ? 0 : colon + 2, 200));
  }
}

char JsonReader::peek() {
  if (at_ == buffer_.size()) {
    buffer_ = source_ ? source_->take(kBufferBytes) : "";
    at_ = 0;
    if (buffer_.empty()) refuse_syntax(line_, "it is cut short");
    // A collection has one reader for each stream, and a process only so many open files.
    if (source_->remaining() == 0) source_.reset();
  }
  return buffer_[at_];
}

char JsonReader::peek_past_spaces() {
  for (;; ++at_) {
    const char letter = peek();
    if (letter != ' ' && letter != '\n' && letter != '\r' && letter != '\t') return letter;
    if (letter == '\n') ++line_;
  }
}

void JsonReader::expect(char letter) {
  if (peek_past_spaces() != letter) refuse_syntax(line_, fmt::format("'{}' should follow", letter));
  ++at_;
}

bool JsonReader::has_more(char closing) {
  const bool first = std::exchange(just_entered_, false);
  if (peek_past_spaces() == closing) {
    ++at_;
    return false;
  }
  if (!first) expect(',');
  return true;
}

// A value ends at the first separator outside its strings and brackets.
void JsonReader::pass_value(std::string* text) {
  std::uint64_t depth = 0;
  for (bool quoted = false, escaped = false;; ++at_) {
    const char letter = peek();
    if (quoted) {
      quoted = escaped || letter != '"';
      escaped = !escaped && letter == '\\';
    } else if (letter == '"') {
      quoted = true;
    } else if (letter == '{' || letter == '[') {
      ++depth;
    } else if (letter == '}' || letter == ']') {
      if (depth-- == 0) return;
    } else if (depth == 0 && (letter == ',' || letter == ':')) {
      return;
    }
    if (letter == '\n') ++line_;
    if (text == nullptr) continue;
    if (text->size() == kLargestValue) {
      fail(Error::Code::kLimit, "has an object of over {} MiB at line {}. Move its bulk elsewhere.",
           kLargestValue >> 20U, grouped(line_));
    }
    text->push_back(letter);
  }
}

Json read_outline(std::unique_ptr<ByteSource> source) {
  Json outline = Json::object();
  JsonReader reader(std::move(source));
  while (const auto key = reader.next_key()) {
    if (*key == "global" || *key == "collection") {
      outline[*key] = reader.take_value();
    } else {
      reader.skip_value();
    }
  }
  return outline;
}

const Json& field_at(const Json& object, const char* key) {
  static const Json kAbsent;
  const auto found = object.find(key);
  return found == object.end() ? kAbsent : *found;
}

const Json& object_at(const Json& object, const char* key) {
  return typed_field(object, key, &Json::is_object, "an object");
}

const Json& array_at(const Json& object, const char* key) {
  return typed_field(object, key, &Json::is_array, "a list");
}

std::optional<std::string> text_at(const Json& object, const char* key) {
  const Json& value = typed_field(object, key, &Json::is_string, "text");
  return value.is_null() ? std::nullopt : std::optional(value.get<std::string>());
}

std::optional<double> number_at(const Json& object, const char* key) {
  const Json& value = typed_field(object, key, &Json::is_number, "a number, with no quotes");
  return value.is_null() ? std::nullopt : std::optional(value.get<double>());
}

// A radio that counts samples since 1970 passes the whole numbers that a double holds.
std::optional<std::uint64_t> count_at(const Json& object, const char* key) {
  const auto number = number_at(object, key);
  if (!number) return std::nullopt;
  if (!(*number >= 0 && *number < 0x1p62))
    refuse("\"{}\" is {}. It must be a count.", key, *number);
  return field_at(object, key).get<std::uint64_t>();
}

}  // namespace vernier::sigmf
