#include "capture/unpack/member.h"

#include <algorithm>
#include <set>
#include <utility>
#include <vector>

#include "capture/arrays/variables.h"
#include "capture/npy.h"
#include "capture/unpack/archive_reader.h"
#include "fail.h"
#include "text.h"

namespace vernier {
namespace {

using Path = std::filesystem::path;

// What systems and people leave beside their data.
bool is_clutter(const Path& path) {
  const std::string name = path.filename().string();
  return name.starts_with('.') || name.starts_with("README") || name.starts_with("readme") ||
         name.starts_with("LICENSE") || name == "Thumbs.db";
}

void refuse_document(const std::string& name, const Path& member) {
  if (member == "xl/workbook.xml" || member == "META-INF/manifest.xml")
    refuse("{}: is an Excel or OpenDocument spreadsheet. Export it as CSV.", name);
  if (member.filename() == "data.pkl")
    refuse("{}: is a PyTorch pickle. Save its samples with numpy.save.", name);
  if (member.filename() == ".zarray" || member.filename() == "zarr.json")
    refuse("{}: is a Zarr store. Save its samples with numpy.save.", name);
}

std::multiset<Path> files_in(const ByteSource& archive) {
  std::multiset<Path> files;
  ArchiveReader reader(archive.part(), ArchiveReader::Format::kTarOrZip);
  while (const auto member = reader.next()) files.insert(member->path);
  return files;
}

// The .npy files that may hold numbers, less their extension.
std::vector<Variable> arrays_in(const ByteSource& archive) {
  std::vector<Variable> arrays;
  ArchiveReader reader(archive.part(), ArchiveReader::Format::kTarOrZip);
  while (const auto member = reader.next()) {
    if (is_clutter(member->path)) continue;
    ByteSource content(archive.origin(), std::bind_front(&ArchiveReader::read, &reader));
    const std::string name = Path(member->path).replace_extension().string();
    if (auto array = describe_npy(content, name, member->size)) arrays.push_back(*std::move(array));
  }
  return arrays;
}

std::unique_ptr<ByteSource> open_member(const ByteSource& archive, const Path& path) {
  auto reader = std::make_shared<ArchiveReader>(archive.part(), ArchiveReader::Format::kTarOrZip);
  for (auto member = reader->next(); member && member->path != path;) member = reader->next();
  Origin origin{fmt::format("{}[{}]", archive.name(), printable(path.string())), path.string(),
                archive.origin().stored_bytes};
  return std::make_unique<ByteSource>(std::move(origin),
                                      std::bind_front(&ArchiveReader::read, std::move(reader)));
}

}  // namespace

ChosenMember choose_member(const ByteSource& archive, const InputOptions& options) {
  auto files = files_in(archive);
  const auto is_sigmf = [](const Path& path) {
    return path.extension().string().starts_with(".sigmf-");
  };
  if (std::ranges::any_of(files, is_sigmf)) return {};
  for (const Path& path : files) refuse_document(archive.name(), path);
  std::erase_if(files, is_clutter);
  if (files.empty()) refuse("{}: is an archive with no capture in it. Pack one.", archive.name());
  if (const auto twice = std::ranges::adjacent_find(files); twice != files.end())
    refuse("{}: holds {} twice. Pack it again.", archive.name(), quote(twice->string()));

  const std::string& wanted = options.variable;
  std::vector<std::string> names;
  for (const Path& path : files) {
    const std::string name = path.string();
    if (wanted == name || wanted.starts_with(name + '/'))
      return {open_member(archive, path), wanted.substr(std::min(name.size() + 1, wanted.size()))};
    names.push_back(printable(name));
  }
  if (std::ranges::all_of(files, [](const Path& path) { return path.extension() == ".npy"; })) {
    const auto arrays = arrays_in(archive);
    const Variable& array = arrays[choose_variable(archive.name(), arrays, options)];
    return {open_member(archive, array.name + ".npy"), ""};
  }
  if (files.size() == 1) return {open_member(archive, *files.begin()), wanted};
  refuse("{}: holds the files {}. Name one with --variable, or unpack them.", archive.name(),
         listed_briefly(names));
}

}  // namespace vernier
