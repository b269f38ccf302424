#include "capture/sigmf/sigmf.h"

#include <algorithm>
#include <utility>

#include "capture/arrays/variables.h"
#include "capture/bundle.h"
#include "capture/joined.h"
#include "capture/packed.h"
#include "capture/sigmf/recording.h"
#include "capture/sigmf/spatial.h"
#include "fail.h"
#include "text.h"

namespace vernier {
namespace {

using sigmf::Json;
using Path = std::filesystem::path;

// Puts the file's name before whatever is wrong with it.
template <class Open>
std::unique_ptr<Capture> naming(const std::string& name, const Open& open) {
  try {
    return open();
  } catch (const Json::exception& error) {
    refuse("{}: is not valid SigMF metadata ({}). Check it against the specification.", name,
           printable(error.what()));
  } catch (const Error& error) {
    fail(error.code(), "{}: {}", name, error.what());
  }
}

std::string metadata_name(const Json& stream) {
  const Json& name = stream.is_array() ? stream.at(0) : stream.at("name");
  return Path(name.get<std::string>()).filename().string() + ".sigmf-meta";
}

// In an archive a recording may lie anywhere. Of several with one name, a collection means that
// beside it, or else that below it.
Path find_recording(std::vector<Path> packed, const Path& folder, const std::string& name) {
  std::erase_if(packed, [&](const Path& each) { return each.filename() != name; });
  if (packed.empty() || std::ranges::count(packed, folder / name) != 0) return folder / name;
  if (packed.size() > 1) {
    std::erase_if(packed, [&](const Path& each) {
      return !each.string().starts_with((folder / "").string());
    });
  }
  if (packed.size() != 1)
    refuse("it holds {} more than once. Pack each collection beside its recordings.", quote(name));
  return packed[0];
}

std::unique_ptr<Capture> open_collection(const Bundle& bundle, const Path& path,
                                         const Json& collection, const InputOptions& options) {
  const auto packed = bundle.members(".sigmf-meta");
  const std::vector<Point> geometry = sigmf::geometry_in(collection);
  std::vector<std::unique_ptr<Capture>> parts;
  for (const Json& stream : sigmf::array_at(collection, "core:streams")) {
    const std::string name = metadata_name(stream);
    const Path found = find_recording(packed, path.parent_path(), name);
    auto metadata = bundle.open(found);
    parts.push_back(naming(printable(name), [&] {
      return sigmf::open_recording(bundle, found, sigmf::read_outline(std::move(metadata)), {},
                                   geometry);
    }));
  }
  if (parts.empty()) refuse("it lists no recording. Add them to core:streams.");
  auto capture = side_by_side(std::move(parts), "the collection", options);
  // Without channel indices, the collection's geometry follows the order of its streams.
  const auto& found = capture->info().positions;
  if (!geometry.empty() && (found.size() < 2 || found[0] == found[1])) {
    capture->set_positions(
        picked(geometry, choose_channels("its geometry", geometry.size(), options)));
  }
  return capture;
}

std::unique_ptr<Capture> open_metadata(const Bundle& bundle, const Path& path,
                                       const InputOptions& options) {
  const Json outline = sigmf::read_outline(bundle.open(path));
  const Json& collection = sigmf::object_at(outline, "collection");
  return collection.is_null() ? sigmf::open_recording(bundle, path, outline, options)
                              : open_collection(bundle, path, collection, options);
}

// With or without its folder and its extension.
std::vector<Path> those_named(std::vector<Path> members, const std::string& name) {
  std::erase_if(members, [&](const Path& path) {
    return !name.empty() && path != name && path.filename() != name && path.stem() != name &&
           Path(path).replace_extension() != name;
  });
  // One at the top has no longer name to tell it by.
  const auto top =
      std::ranges::find_if(members, [](const Path& p) { return !p.has_parent_path(); });
  return name.empty() || top == members.end() ? members : std::vector{*top};
}

std::string listed(const char* what, const std::vector<Path>& members) {
  std::vector<std::string> names;
  names.reserve(members.size());
  for (Path path : members) names.push_back(printable(path.replace_extension().string()));
  return fmt::format("{} {}{} ({})", names.size(), what, names.size() == 1 ? "" : "s",
                     listed_briefly(names));
}

// A collection comes before the recordings, which may be its own.
Path choose_metadata(const Bundle& bundle, const std::string& wanted) {
  const auto collections = bundle.members(".sigmf-collection");
  const auto recordings = bundle.members(".sigmf-meta");
  if (collections.empty() && recordings.empty())
    refuse("it has no SigMF metadata, so it may be cut short. Pack the whole recording.");
  auto named = those_named(collections, wanted);
  if (named.empty()) named = those_named(recordings, wanted);
  if (named.size() == 1) return named[0];
  refuse("it holds {}{}. Name one with --variable.",
         collections.empty() ? listed("recording", recordings) + " and no collection"
                             : listed("collection", collections),
         named.empty() ? ", and nothing called " + quote(wanted) : "");
}

std::unique_ptr<Capture> open_any(ByteSource& source, const InputOptions& options) {
  if (!is_archive(source)) return open_metadata({}, source.seekable_path(), options);
  const Bundle bundle(source);
  return open_metadata(bundle, choose_metadata(bundle, options.variable), options);
}

}  // namespace

std::string sigmf_entry(const std::string& path) {
  std::error_code ignored;
  const bool is_data = path.ends_with(".sigmf-data");
  const std::string meta =
      is_data ? Path(path).replace_extension(".sigmf-meta").string() : path + ".sigmf-meta";
  return (is_data || !std::filesystem::exists(path, ignored)) &&
                 std::filesystem::exists(meta, ignored)
             ? meta
             : path;
}

bool is_sigmf(ByteSource& source) {
  if (!source.remaining()) return false;
  // By its name too, so that what is wrong with its JSON is told.
  if (source.name().ends_with(".sigmf-meta") || source.name().ends_with(".sigmf-collection"))
    return true;
  const std::string_view head = source.peek(4096);
  const std::size_t start = head.find_first_not_of(" \t\r\n\xef\xbb\xbf");
  const bool json = start != std::string_view::npos && head[start] == '{' &&
                    head.find('\0') == std::string_view::npos &&
                    head.find('"') != std::string_view::npos;
  return json || is_archive(source);
}

std::unique_ptr<Capture> open_sigmf(std::unique_ptr<ByteSource> source,
                                    const InputOptions& options) {
  return naming(source->name(), [&] { return open_any(*source, options); });
}

}  // namespace vernier
