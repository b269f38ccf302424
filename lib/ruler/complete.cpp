#include "ruler/complete.h"

#include <algorithm>
#include <array>
#include <string_view>

namespace vernier {
namespace {

// For each length, the gaps of a ruler with the fewest marks possible, one digit of base 62 each.
// A branch-and-bound search found them.
constexpr std::string_view kDigits =
    "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
// clang-format off
constexpr auto kOptimalGaps = std::to_array<std::string_view>({
    "", "1", "11", "21", "211", "311", "231", "4111", "3311", "3411", "34111", "44111", "45111",
    "34411", "551111", "561111", "445111", "455111", "6711111", "4651111", "5561111", "5661111",
    "4555111", "2334911", "66711111", "67711111", "55661111", "56661111", "13335b11", "23334c11",
    "577611111", "667711111", "677711111", "566661111", "33445c111", "233334f11", "144777321",
    "7888111111", "6677711111", "6777711111", "5657761111", "243435h111", "334445g111",
    "1447777321", "11166666641", "11116666665", "12666666412", "13666666232", "11377777242",
    "14777773321", "12377777441", "111166666665", "126666666412", "136666666232", "112777777512",
    "113777777242", "147777773321", "123777777441", "114299993731", "1366666666232",
    "1277777774112", "1127777777512", "1137777777242", "1477777773321", "1237777777441",
    "2318888885231", "334444445s111", "1142999993731", "3243aaaa17611", "11377777777242",
    "14777777773321", "12377777777441", "12888888861231", "23188888885231", "11299999953251",
    "425555536v1111", "11429999993731", "3143aaaaa27511", "3243aaaaa17611", "11355bbbb66611",
    "128888888861231", "231888888885231", "121449999995551", "112999999953251", "12555555b3s3312",
    "114299999993731", "13144bbbbb37611", "3143aaaaaa27511", "3243aaaaaa17611", "1166bbbbb555311",
    "11355bbbbb66611", "1214499999995551", "1129999999953251", "35555554166D1111",
    "1142999999993731", "42555555536F1111", "3153bbbbbb285111", "3143aaaaaaa27511",
    "3243aaaaaaa17611", "1135555bg6bg6611", "1166bbbbbb555311", "11355bbbbbb66611",
    "355555555243K1111", "11429999999993731", "1255555555b3C3312", "425555555536K1111",
    "12412bbbbbbb48412", "3143aaaaaaaa27511", "3243aaaaaaaa17611", "45566666678D11111"});
// clang-format on

struct Wichmann {
  std::uint32_t r = 0;
  std::uint32_t s = 0;

  std::uint32_t length() const { return 4 * r * (r + s + 2) + 3 * (s + 1); }

  // Further gaps of at most r + 1 extend it to any length.
  std::uint32_t marks_for(std::uint32_t wanted) const {
    return 4 * r + s + 3 + (wanted - length() + r) / (r + 1);
  }
};

Wichmann best_wichmann(std::uint32_t length) {
  Wichmann best;
  for (Wichmann ruler; ruler.length() <= length; ruler = {ruler.r + 1}) {
    ruler.s = (length - ruler.length()) / (4 * ruler.r + 3);
    if (ruler.marks_for(length) < best.marks_for(length)) best = ruler;
  }
  return best;
}

Marks wichmann_marks(std::uint32_t length) {
  const Wichmann best = best_wichmann(length);
  const std::uint32_t r = best.r;
  Marks marks = {0};
  const auto add = [&](std::uint32_t gap, std::uint32_t times) {
    while (times-- > 0) marks.push_back(marks.back() + gap);
  };
  add(1, r);
  add(r + 1, 1);
  add(2 * r + 1, r);
  add(4 * r + 3, best.s);
  add(2 * r + 2, r + 1);
  add(1, r);
  while (marks.back() < length) add(std::min(r + 1, length - marks.back()), 1);
  return marks;
}

}  // namespace

std::size_t complete_count(std::uint32_t length) {
  if (length < kOptimalGaps.size()) return kOptimalGaps.at(length).size() + 1;
  return best_wichmann(length).marks_for(length);
}

Marks complete_marks(std::uint32_t length) {
  if (length >= kOptimalGaps.size()) return wichmann_marks(length);
  Marks marks = {0};
  for (const char gap : kOptimalGaps.at(length)) marks.push_back(marks.back() + kDigits.find(gap));
  return marks;
}

Marks complete_marks_within(std::uint32_t aperture, bool circulant) {
  std::uint32_t best = circulant ? aperture / 2 : aperture - 1;
  // A slightly longer ruler that needs no extension can have fewer marks.
  const std::size_t last = std::min<std::size_t>(best + 2 * complete_count(best), aperture - 1);
  for (std::uint32_t length = best + 1; length <= last; ++length) {
    if (complete_count(length) < complete_count(best)) best = length;
  }
  return complete_marks(best);
}

}  // namespace vernier
