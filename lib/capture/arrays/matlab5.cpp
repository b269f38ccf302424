// After a header of 128 bytes, the file is a row of elements, each with a tag of its type and
// length. An array is an element made of others, and may be compressed as a whole.
#include <algorithm>
#include <optional>
#include <utility>

#include "capture/arrays/flat.h"
#include "capture/arrays/matlab.h"
#include "capture/arrays/variables.h"
#include "capture/fields.h"
#include "capture/unpack/inflate.h"
#include "capture/unpack/scratch.h"
#include "fail.h"
#include "text.h"

namespace vernier {
namespace {

using Kind = Encoding::Kind;

constexpr std::size_t kHeaderBytes = 128;
constexpr std::size_t kTagBytes = 8;

enum ElementType : std::uint64_t { kArray = 14, kCompressed = 15 };

enum ArrayClass : std::uint64_t {
  kCell = 1,
  kStruct = 2,
  kObject = 3,
  kSparse = 5,
  kDouble = 6,
  kSingle = 7,
  kInt8 = 8,  // then unsigned, and each wider pair in turn
  kUint64 = 15,
  kOpaque = 17,  // a table, a string or the like, with its contents in a nameless last array
};

[[noreturn]] void refuse_damaged(const std::string& name) {
  refuse("{}: is damaged or cut short. Save it again from MATLAB.", name);
}

// Reads elements in order, so it works on what is being inflated.
class Elements {
 public:
  struct Tag {
    std::uint64_t type;
    std::uint64_t length;
    std::uint64_t end;  // where the next element begins
  };

  Elements(ByteSource& source, bool big_endian) : source_(source), big_endian_(big_endian) {}

  std::uint64_t position() const { return source_.consumed(); }

  // An element of up to four bytes may share the tag's eight.
  Tag tag() {
    const std::uint64_t start = position();
    const std::uint64_t first = word();
    if (first >> 16U != 0) return {first & 0xffffU, first >> 16U, start + kTagBytes};
    const std::uint64_t length = word();
    const std::uint64_t padding = first == kCompressed ? 0 : -length % 8;
    return {first, length, start + kTagBytes + length + padding};
  }

  void skip_to(std::uint64_t end) {
    if (end < position()) refuse_damaged(source_.name());
    source_.skip(end - position());
  }

  std::string bytes(std::uint64_t most) {
    const Tag next = tag();
    if (next.length > most) refuse_damaged(source_.name());
    std::string content = take(next.length);
    skip_to(next.end);
    return content;
  }

  std::string name() { return bytes(256); }

  Shape words() {
    const std::string content = bytes(256);
    Shape values;
    for (std::size_t at = 0; at + 4 <= content.size(); at += 4)
      values.push_back(Fields{content, big_endian_}.at(at, 4));
    if (values.empty()) refuse_damaged(source_.name());
    return values;
  }

  Plane plane(std::uint64_t numbers) {
    const Tag next = tag();
    const Plane plane{position(), encoding_of(next.type)};
    if (next.length / plane.encoding.bytes() != numbers) refuse_damaged(source_.name());
    skip_to(next.end);
    return plane;
  }

 private:
  std::string take(std::size_t count) {
    std::string content = source_.take(count);
    if (content.size() < count) refuse_damaged(source_.name());
    return content;
  }

  std::uint64_t word() { return Fields{take(4), big_endian_}.at(0, 4); }

  Encoding encoding_of(std::uint64_t type) const {
    const auto integer = [&](bool is_signed, std::size_t bytes) {
      return Encoding{is_signed ? Kind::kSigned : Kind::kUnsigned, bytes, false, big_endian_};
    };
    if (type >= 1 && type <= 6) return integer(type % 2 == 1, 1U << ((type - 1) / 2));
    if (type == 12 || type == 13) return integer(type == 12, 8);
    if (type != 7 && type != 9) refuse_damaged(source_.name());
    return {Kind::kFloat, type == 7 ? 4U : 8U, false, big_endian_};
  }

  ByteSource& source_;
  bool big_endian_;
};

// One of the file's own elements, with its tag.
struct Stored {
  Extent extent;
  bool compressed;
};

std::unique_ptr<ByteSource> open_stored(const ByteSource& file, const Stored& stored) {
  std::unique_ptr<ByteSource> source = file.part(stored.extent);
  if (!stored.compressed) return source;
  source->skip(kTagBytes);
  return std::make_unique<ByteSource>(file.origin(), inflater(std::move(source), Deflated::kZlib));
}

struct Array {
  Variable variable;
  Stored stored = {};
  std::uint64_t offset = 0;  // of its first plane's tag, in what is stored
  Encoding type = {};
};

// Every array of numbers in a file, down into its structs and cells.
class Listing {
 public:
  Listing(const ByteSource& file, bool big_endian, std::string wanted)
      : name_(file.name()), wanted_(std::move(wanted)), big_endian_(big_endian) {
    const auto source = file.part();
    Elements elements(*source, big_endian);
    for (elements.skip_to(kHeaderBytes); source->remaining() >= kTagBytes && !found_;) {
      const std::uint64_t start = elements.position();
      const Elements::Tag tag = elements.tag();
      if (tag.type == 0) break;  // zeros that pad the file
      if (tag.length > source->remaining()) refuse_damaged(name_);
      stored_ = {{start, tag.end - start}, tag.type == kCompressed};
      const auto content = open_stored(file, stored_);
      Elements parts(*content, big_endian);
      add(parts, parts.tag(), "", 0);
      elements.skip_to(tag.end);
    }
    for (Array& array : arrays_) {
      if (array.variable.shape.empty()) array.variable.shape = {numbers_in_objects_};
    }
  }

  const std::vector<Array>& arrays() const { return arrays_; }

 private:
  static constexpr int kDeepest = 16;
  static constexpr std::uint64_t kMostParts = 1000;  // of a container that nobody asked for

  // Only the outermost array has a name of its own.
  void add(Elements& elements, const Elements::Tag& tag, std::string name, int depth) {
    if (tag.type != kArray) refuse_damaged(name_);
    if (tag.length == 0) return;
    const std::uint64_t flags = elements.words()[0];
    const std::uint64_t type = flags & 0xffU;
    const bool complex = (flags & 0x800U) != 0;
    const bool logical = (flags & 0x200U) != 0;
    const Shape shape = type == kOpaque ? Shape() : elements.words();
    if (std::string own = elements.name(); depth == 0) name = std::move(own);
    const Shape room{tag.length / sizeof(double)};

    if (name.empty()) {
      numbers_in_objects_ = room[0];
    } else if (type == kOpaque) {
      elements.name();  // of the system of classes
      if (std::string kind = elements.name(); !holds_only_labels(kind))
        keep({{name, {}, kind.empty() ? "object" : std::move(kind)}});
    } else if (type == kSparse && !logical) {
      keep({{name, room, "sparse"}});
    } else if (type >= kDouble && type <= kUint64 && !logical && product_of(shape) > 1) {
      if (shape.size() < 2) refuse_damaged(name_);
      keep({{name, shape}, stored_, elements.position(), encoding_of(type, complex)});
    } else if (type >= kCell && type <= kObject) {
      const bool asked_for = is_within(wanted_, name) && wanted_ != name;
      if (depth < kDeepest && (asked_for || product_of(shape) <= kMostParts))
        return add_parts(elements, type, name, product_of(shape), depth);
      keep({{name, room, "a whole cell or struct array"}});
    }
  }

  void add_parts(Elements& elements, std::uint64_t type, const std::string& name,
                 std::uint64_t count, int depth) {
    if (type == kObject) elements.name();  // of its class
    const auto fields = type == kCell ? std::vector<std::string>{""} : field_names(elements);
    std::uint64_t end = elements.position();
    for (std::uint64_t i = 1; i <= count && !fields.empty(); ++i) {
      const std::string element = type == kCell ? fmt::format("{}{{{}}}", name, i)
                                  : count == 1  ? name + '.'
                                                : fmt::format("{}({}).", name, i);
      for (const std::string& field : fields) {
        // Skipping waits until now, so that the last part is not inflated for nothing.
        elements.skip_to(end);
        const Elements::Tag tag = elements.tag();
        end = tag.end;
        if (count <= kMostParts || is_within(wanted_, element + field))
          add(elements, tag, element + field, depth + 1);
      }
    }
  }

  std::vector<std::string> field_names(Elements& elements) const {
    const std::uint64_t width = elements.words()[0];
    const std::string padded = elements.bytes(1U << 18U);
    if (width > 256 || (width == 0 && !padded.empty())) refuse_damaged(name_);
    std::vector<std::string> names;
    for (std::size_t at = 0; at < padded.size(); at += width)
      names.push_back(padded.substr(at, std::min(width, padded.find('\0', at) - at)));
    return names;
  }

  Encoding encoding_of(std::uint64_t type, bool complex) const {
    if (type <= kSingle) return {Kind::kFloat, type == kSingle ? 4U : 8U, complex, big_endian_};
    const Kind kind = (type - kInt8) % 2 == 0 ? Kind::kSigned : Kind::kUnsigned;
    return {kind, 1U << ((type - kInt8) / 2), complex, big_endian_};
  }

  void keep(Array array) {
    found_ |= array.variable.name == wanted_;
    if (has_room_for(name_, array.variable, arrays_.size(), wanted_))
      arrays_.push_back(std::move(array));
  }

  std::string name_;
  std::string wanted_;
  bool big_endian_;
  Stored stored_{};  // the one being listed
  bool found_ = false;
  std::uint64_t numbers_in_objects_ = 0;
  std::vector<Array> arrays_;
};

}  // namespace

bool is_matlab5(ByteSource& source) {
  const std::string_view head = source.head();
  return head.starts_with("MATLAB 5.0") || head.starts_with("MATLAB 7.0");
}

std::unique_ptr<Capture> open_matlab5(std::unique_ptr<ByteSource> source,
                                      const InputOptions& options) {
  source = seekable(std::move(source));
  const std::string_view header = source->peek(kHeaderBytes);
  const bool big_endian = header.ends_with("MI");
  if (header.size() < kHeaderBytes || !(big_endian || header.ends_with("IM")))
    refuse_damaged(source->name());
  const Listing listing(*source, big_endian, options.variable);
  const Array& array =
      listing.arrays()[choose_variable(source->name(), variables_of(listing.arrays()), options)];

  // The imaginary parts lie after all the real ones, so what is compressed is unpacked first.
  auto content = seekable(open_stored(*source, array.stored));
  const auto tags = content->part();
  Elements elements(*tags, big_endian);
  elements.skip_to(array.offset);
  std::vector<Plane> planes(array.type.complex ? 2 : 1);
  for (Plane& plane : planes) plane = elements.plane(product_of(array.variable.shape));
  auto capture =
      open_flat(std::move(content), {array.variable.shape, array.type, true}, planes, options);
  capture->set_kind("MATLAB variable " + printable(array.variable.name));
  return capture;
}

}  // namespace vernier
