// What a table of fields is made of. The tables themselves are in fields.h.
#pragma once

#include <optional>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <vector>

namespace vernier {

/// A flag that does no more than set its field.
struct Flag {
  /// Where it stands in a command's help. Commands that make no estimate offer only `kArray`.
  enum Section { kNone, kArray, kAngles, kEstimator, kWindow };

  Section section = kNone;
  std::string_view usage = {};  ///< the flag and a word for its value, such as "--hop N"
  std::string_view help = {};
};

struct FieldTraits {
  // Of a setting:
  std::string_view called = {};  ///< in a message that says it differs; empty: as its owner is
  bool may_differ = false;       ///< when a stream is resumed
  bool listed = false;           ///< in the JSON list of streams
  Flag flag = {};

  // Of an output:
  int column = 0;                 ///< in CSV, from 1; 0: none. A list gives its first entry.
  std::string_view heading = {};  ///< of that column; empty: the field's name
  bool omit_empty = false;        ///< JSON leaves out this list if it is empty
};

/// A member, and the field of the schema that carries it. Their types must agree. A member keeps
/// its default where an enum is 0, or an `optional` field is absent.
template <class Owner, class Value>
struct Field : FieldTraits {
  constexpr Field(std::string_view path, Value Owner::*member, FieldTraits traits = {})
      : FieldTraits(traits), path(path), member(member) {}

  constexpr std::string_view name() const { return path.substr(path.find('.') + 1); }
  const Value& of(const Owner& owner) const { return owner.*member; }
  Value& of(Owner& owner) const { return owner.*member; }

  /// Within the owner's message: "hop", "array.spacing", or empty for that message itself.
  std::string_view path;
  Value Owner::*member;
};

template <class Owner>
inline constexpr std::tuple<> kFields;

/// A struct that has a table.
template <class Value>
concept Tabled = std::tuple_size_v<decltype(kFields<Value>)>
!= 0;

template <class Value>
concept Optional = std::is_same_v<Value, std::optional<typename Value::value_type>>;

template <class Value>
concept List = std::is_same_v<Value, std::vector<typename Value::value_type>>;

template <Tabled Owner, class Visit>
void each_field(const Visit& visit) {
  std::apply([&](const auto&... field) { (visit(field), ...); }, kFields<Owner>);
}

}  // namespace vernier
