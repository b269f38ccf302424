#include "capture/signatures.h"

#include <algorithm>
#include <array>

#include "capture/mpeg_audio.h"
#include "fail.h"

namespace vernier {
namespace {

using namespace std::string_view_literals;

struct Foreign {
  std::string_view signature;
  const char* what;
  const char* remedy;
};

constexpr const char* kUnpack = "Unpack it first";
constexpr const char* kToWav = "Convert it to WAV";
constexpr const char* kToNumpy = "Save its samples with numpy.save";
constexpr const char* kToCsv = "Export it as CSV";
constexpr const char* kWrongFile = "Check the path";

// Where a magic number is short, the signature goes on with fields that hardly ever vary.
constexpr auto kForeign = std::to_array<Foreign>({
    {"7z\xbc\xaf\x27\x1c"sv, "a 7z archive", kUnpack},
    {"Rar!\x1a\x07"sv, "a RAR archive", kUnpack},
    {"\x04\x22\x4d\x18\x60"sv, "compressed by LZ4", kUnpack},
    {"\x04\x22\x4d\x18\x64"sv, "compressed by LZ4", kUnpack},
    {"\x04\x22\x4d\x18\x68"sv, "compressed by LZ4", kUnpack},
    {"\x04\x22\x4d\x18\x6c"sv, "compressed by LZ4", kUnpack},
    {"\x04\x22\x4d\x18\x40"sv, "compressed by LZ4", kUnpack},
    {"\x04\x22\x4d\x18\x48"sv, "compressed by LZ4", kUnpack},
    {"LZIP\1"sv, "compressed by lzip", kUnpack},
    {"\x89LZO\0\r\n"sv, "compressed by lzop", kUnpack},
    {"\x5d\0\0??\xff\xff\xff\xff\xff\xff\xff\xff\0"sv, "compressed by LZMA", kUnpack},
    {"OggS\0\2\0\0"sv, "an Ogg file", kToWav},
    {"ID3\3\0?\0"sv, "an MP3 file", kToWav},
    {"ID3\4\0?\0"sv, "an MP3 file", kToWav},
    {"\0\0\0?ftyp"sv, "an MP4 file", kToWav},
    {"\x1a\x45\xdf\xa3?\x42\x86"sv, "a Matroska file", kToWav},
    {"wvpk???\0?\4"sv, "a WavPack file", kToWav},
    {"NIST_1A\n"sv, "a NIST SPHERE file", kToWav},
    {"Creative Voice File\x1a"sv, "a VOC file", kToWav},
    {"\x64\xa3?\0?????\0\0\0?\0?\0"sv, "an IRCAM file", kToWav},
    {"\x64\xa3?\0????\0\0\0?\0?\0?"sv, "an IRCAM file", kToWav},
    {"\0?\xa3\x64?????\0\0\0?\0?\0"sv, "an IRCAM file", kToWav},
    {"\0?\xa3\x64????\0\0\0?\0?\0?"sv, "an IRCAM file", kToWav},
    {"2BIT????????\0\0\0"sv, "an AVR file", kToWav},
    {"2BIT????????\xff\xff\0"sv, "an AVR file", kToWav},
    {" paf\0\0\0\0"sv, "a PARIS file", kToWav},
    {"fap \0\0\0\0"sv, "a PARIS file", kToWav},
    {"TTA1\1\0?\0"sv, "a True Audio file", kToWav},
    {".SoX??\0\0"sv, "in SoX's own format", kToWav},
    {"FORM????8SVX"sv, "an 8SVX file", kToWav},
    {"FORM????16SV"sv, "an 8SVX file", kToWav},
    {"RIFF????AVI "sv, "an AVI file", kToWav},
    {"\x80\4\x95????\0\0\0\0"sv, "a Python pickle", kToNumpy},
    {"\x80\5\x95????\0\0\0\0"sv, "a Python pickle", kToNumpy},
    {"\x80?cnumpy"sv, "a Python pickle", kToNumpy},
    {"\x80?cpandas"sv, "a Python pickle", kToNumpy},
    {"\x80?}q\0(X"sv, "a Python pickle", kToNumpy},
    {"\x80?}q\0X?\0\0\0"sv, "a Python pickle", kToNumpy},
    {"PAR1\x15?\x15"sv, "a Parquet file", kToNumpy},
    {"ARROW1\0\0"sv, "an Arrow file", kToNumpy},
    {"SIMPLE  ="sv, "a FITS file", kToNumpy},
    {"CDF\1????\0\0\0\n\0\0"sv, "a classic netCDF file", kToNumpy},
    {"CDF\2????\0\0\0\n\0\0"sv, "a classic netCDF file", kToNumpy},
    {"\x0e\3\x13\1\0?\0\0"sv, "an HDF4 file", kToNumpy},
    {"TDSm??\0\0?\x12\0\0"sv, "a LabVIEW TDMS file", kToNumpy},
    {"BLUEEEEI"sv, "a Midas BLUE file", kToNumpy},
    {"BLUEIEEE"sv, "a Midas BLUE file", kToNumpy},
    {"Octave-1-"sv, "in Octave's own format", "Save it with save -v7"},
    {"\7\6\0\0\0\7\2\0\4strt"sv, "from GNU Radio's File Meta Sink",
     "Record with a File Sink, or a detached header"},
    {"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"sv, "an Excel or other Office file", kToCsv},
    {"SQLite format 3\0"sv, "an SQLite database", kToCsv},
    {"\xd4\xc3\xb2\xa1\2\0\4\0"sv, "a pcap file of packets", "Extract their samples first"},
    {"\n\r\r\n????\x4d\x3c\x2b\x1a"sv, "a pcapng file of packets", "Extract their samples first"},
    {"\x89PNG\r\n"sv, "a PNG image", kWrongFile},
    {"\xff\xd8\xff???JFIF"sv, "a JPEG image", kWrongFile},
    {"\xff\xd8\xff???Exif"sv, "a JPEG image", kWrongFile},
    {"%PDF-?."sv, "a PDF document", kWrongFile},
    {"<?xml "sv, "an XML document", kWrongFile},
    {"version https://git-lfs"sv, "a Git LFS pointer", "Fetch the file with git lfs pull"},
});

}  // namespace

bool matches(std::string_view head, std::string_view signature) {
  return head.size() >= signature.size() &&
         std::equal(signature.begin(), signature.end(), head.begin(),
                    [](char wanted, char found) { return wanted == '?' || wanted == found; });
}

// An object's brace and its first key. The brace alone is a common sample of cu8.
bool is_json(ByteSource& source) {
  std::string_view rest = source.head();
  const auto take = [&](char wanted) {
    rest.remove_prefix(std::min(rest.find_first_not_of(" \t\r\n"), rest.size()));
    if (!rest.starts_with(wanted)) return false;
    rest.remove_prefix(1);
    return true;
  };
  if (rest.starts_with("\xef\xbb\xbf")) rest.remove_prefix(3);
  if (!take('{') || !take('"')) return false;
  while (!rest.empty() && rest[0] >= ' ' && rest[0] <= '~' && rest[0] != '"') rest.remove_prefix(1);
  return take('"') && take(':');
}

void refuse_foreign_format(ByteSource& source) {
  for (const auto& [signature, what, remedy] : kForeign) {
    if (matches(source.head(), signature))
      refuse("{}: is {}, which Vernier does not read. {}.", source.name(), what, remedy);
  }
  if (const char* what = mpeg_audio_in(source))
    refuse("{}: is {}, which Vernier does not read. {}.", source.name(), what, kToWav);
}

}  // namespace vernier
