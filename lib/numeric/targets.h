// Comes before any of Highway's headers.
#pragma once

// The kernels keep vectors in arrays, which those of unknown length cannot form. Arm uses NEON.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)

// Every arm64 has NEON, but Highway 1.0.3 finds it only beside AES, which a Raspberry Pi 4 lacks.
#ifdef __aarch64__
#define HWY_COMPILE_ONLY_STATIC
#endif
