// The processor picks the kernels, so a machine may run some that no test has.
#pragma once

#include <functional>
#include <string>

namespace vernier {

struct KernelChoice {
  std::string name;     ///< of the instruction set, such as AVX2
  std::string warning;  ///< empty unless one has failed its check
};

/// The first call holds the best kernels against plain loops, and falls back while they differ.
const KernelChoice& kernel_choice();

/// Gives up instruction sets, for the whole process, until `agrees` says true or none is left.
KernelChoice choose_kernels(const std::function<bool()>& agrees);

/// Whether the kernels in use give the sums and products that plain loops do.
bool kernels_agree();

/// What --version prints.
std::string version_text(const std::string& program_and_version);

}  // namespace vernier
