// A function marked with this is compiled for three instruction sets. The loader picks one, so a built package runs on
// any x86-64.
#pragma once

#include <cstdlib>

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define SFE_HAS_CLONES
#define SFE_EACH_INSTRUCTION_SET __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define SFE_EACH_INSTRUCTION_SET
#endif

namespace sfe::detail::host {

/// Whether the loader picks the first, whose registers hold eight doubles.
inline bool has_widest_vectors() {
#ifdef SFE_HAS_CLONES
    return __builtin_cpu_supports("x86-64-v4") != 0;
#else
    return false;
#endif
}

}  // namespace sfe::detail::host
