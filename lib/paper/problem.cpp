#include "paper/problem.h"

#include "fail.h"

namespace vernier {

void check_source_count(const Request& request, std::size_t resolvable, std::string_view remedy) {
  const std::uint32_t wanted = request.options.sources;
  if (wanted > resolvable) {
    refuse("{} sources are too many for {} on this ruler: the most it can resolve is {}. {}.",
           wanted, name_of(request.options.method), resolvable, remedy);
  }
  if (wanted > kMaxSources) {
    fail(Error::Code::kLimit,
         "{} sources are past the limit of {}. For a matrix of high rank, use the method spectrum.",
         wanted, kMaxSources);
  }
}

}  // namespace vernier
