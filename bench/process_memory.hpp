// The process's memory, as Linux counts it.
#pragma once

#include <malloc.h>

#include <fstream>
#include <string>

inline double peak_gigabytes() {
    std::ifstream status("/proc/self/status");
    for (std::string word; status >> word;) {
        if (word == "VmHWM:" && status >> word) return std::stod(word) * 1024e-9;
    }
    return 0;
}

/// Gives back what has been freed, and starts the peak afresh from what is left.
inline void reset_peak_memory() {
    malloc_trim(0);
    std::ofstream("/proc/self/clear_refs") << "5";
}
