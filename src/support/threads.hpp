#pragma once

#include <omp.h>

namespace sfe::detail {

/// Sets the calling thread's OpenMP team size, which OpenBLAS follows too, for one scope. 0 leaves it.
class TeamSize {
public:
    explicit TeamSize(int threads) : previous_(omp_get_max_threads()) {
        if (threads > 0) omp_set_num_threads(threads);
    }
    TeamSize(const TeamSize&) = delete;
    TeamSize& operator=(const TeamSize&) = delete;
    ~TeamSize() { omp_set_num_threads(previous_); }

private:
    int previous_;
};

}  // namespace sfe::detail
