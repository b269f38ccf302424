// SigMF's JSON, which may be far larger than memory should hold.
#pragma once

#include <cstdint>
#include <memory>
#include <nlohmann/json.hpp>
#include <optional>
#include <string>

#include "capture/byte_source.h"

namespace vernier::sigmf {

using Json = nlohmann::json;

/// Walks the outer levels of a document, and parses only the values that are asked for.
/// Throws Error where it is not JSON.
class JsonReader {
 public:
  /// Stands before the first key of the document's object.
  explicit JsonReader(std::unique_ptr<ByteSource> source);

  /// Nothing at the end of the object.
  std::optional<std::string> next_key();

  /// In place of taking a value. False if it is null.
  bool enter_array();

  /// False at the end of the array.
  bool next_element() { return has_more(']'); }

  Json take_value();
  void skip_value() { pass_value(nullptr); }

 private:
  char peek();
  char peek_past_spaces();
  void expect(char letter);
  bool has_more(char closing);
  void pass_value(std::string* text);

  std::unique_ptr<ByteSource> source_;
  std::string buffer_;
  std::size_t at_ = 0;
  std::uint64_t line_ = 1;
  bool just_entered_ = true;
};

/// A document's `global` or `collection` object, under that key.
Json read_outline(std::unique_ptr<ByteSource> source);

// Fields of an object. One that is null is absent, and one of another type is an Error.
const Json& field_at(const Json& object, const char* key);
const Json& object_at(const Json& object, const char* key);
const Json& array_at(const Json& object, const char* key);
std::optional<std::string> text_at(const Json& object, const char* key);
std::optional<double> number_at(const Json& object, const char* key);
std::optional<std::uint64_t> count_at(const Json& object, const char* key);

}  // namespace vernier::sigmf
