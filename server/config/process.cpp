#include "server/config/process.h"

#include <malloc.h>
#include <pthread.h>
#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <filesystem>
#include <fstream>
#include <string>

namespace vernier::server {
namespace {

template <class Resource>
std::size_t limit_of(Resource resource) {
  rlimit limit{};
  return getrlimit(resource, &limit) == 0 ? limit.rlim_cur : SIZE_MAX;
}

// A missing file and the word "max" both mean no limit.
std::size_t number_in(const std::filesystem::path& file) {
  std::size_t number = 0;
  return std::ifstream(file) >> number ? number : SIZE_MAX;
}

std::size_t control_group_cap() {
  const std::filesystem::path root = "/sys/fs/cgroup";
  std::size_t cap = SIZE_MAX;
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const bool unified = line.starts_with("0::");
    if (!unified && line.find(":memory:") == std::string::npos) continue;
    std::filesystem::path folder = unified ? root : root / "memory";
    const char* file = unified ? "memory.max" : "memory.limit_in_bytes";
    cap = std::min(cap, number_in(folder / file));
    for (const auto& part : std::filesystem::path(line.substr(line.find('/') + 1))) {
      cap = std::min(cap, number_in((folder /= part) / file));
    }
  }
  return cap;
}

// glibc gives free memory back to the system from twice the size of the largest mapped block that
// it has seen freed. A few windows of a scan pass that, and each would then fault its pages in
// again. Unlike mallopt, showing it a larger block leaves the threshold free to rise further.
void keep_some_free_memory() {
  constexpr std::size_t kBlockBytes = 2U << 20U;
  void* volatile block = ::operator new(kBlockBytes);
  ::operator delete(block);
}

}  // namespace

std::size_t memory_cap() {
  const auto machine = static_cast<std::size_t>(sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE));
  return std::min({machine, control_group_cap(), limit_of(RLIMIT_AS), limit_of(RLIMIT_DATA)});
}

std::size_t descriptor_cap() { return limit_of(RLIMIT_NOFILE); }

unsigned processor_count() {
  cpu_set_t allowed;
  return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : 1;
}

unsigned thread_count() { return std::max(processor_count(), 2U); }

void prepare_process() {
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  std::signal(SIGHUP, SIG_IGN);
  if (rlimit limit{}; getrlimit(RLIMIT_NOFILE, &limit) == 0) {
    limit.rlim_cur = limit.rlim_max;
    setrlimit(RLIMIT_NOFILE, &limit);
  }
  keep_some_free_memory();
#ifdef M_ARENA_MAX
  // Each of the allocator's arenas claims 64 MiB of addresses, and each estimate's thread 8 MiB.
  if (limit_of(RLIMIT_AS) != SIZE_MAX) {
    mallopt(M_ARENA_MAX, 1);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, 2U << 20U);
    pthread_setattr_default_np(&attributes);
    pthread_attr_destroy(&attributes);
  }
#endif
}

}  // namespace vernier::server
