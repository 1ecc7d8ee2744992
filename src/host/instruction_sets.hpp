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
