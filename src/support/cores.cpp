#include "support/cores.hpp"

#include <omp.h>
#include <sched.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <vector>

namespace sfe::detail {

std::optional<int> core_quota(const std::filesystem::path& group) {
    double quota = 0;
    double period = 0;
    // Version 2 of control groups, and then version 1. With no limit they say "max" and -1.
    if (!(std::ifstream(group / "cpu.max") >> quota >> period)) {
        std::ifstream(group / "cpu/cpu.cfs_quota_us") >> quota;
        std::ifstream(group / "cpu/cpu.cfs_period_us") >> period;
    }
    if (quota <= 0 || period <= 0) return std::nullopt;
    return static_cast<int>(std::ceil(quota / period));
}

int default_threads() {
    if (omp_in_parallel() != 0) return 1;
    if (std::getenv("OMP_NUM_THREADS") != nullptr) return omp_get_max_threads();
    static const std::optional<int> quota = core_quota("/sys/fs/cgroup");
    // The process may have been given fewer cores since it started.
    const int threads = std::min(omp_get_max_threads(), omp_get_num_procs());
    return std::min(threads, quota.value_or(threads));
}

void unbind_this_thread() {
    cpu_set_t cores{};
    for (int place = 0; place < omp_get_num_places(); ++place) {
        std::vector<int> own(omp_get_place_num_procs(place));
        omp_get_place_proc_ids(place, own.data());
        for (const int core : own) CPU_SET(core, &cores);
    }
    if (CPU_COUNT(&cores) > 0) sched_setaffinity(0, sizeof cores, &cores);
}

}  // namespace sfe::detail
