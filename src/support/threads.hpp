#pragma once

#include <omp.h>

#include <cstdint>
#include <exception>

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

/// Calls `work` for each index below a count, in any order, and passes on an exception. A lone call keeps the team for
/// its own use.
template <class Work>
void in_parallel(std::int64_t count, const Work& work) {
    if (count == 1) return work(0);
    std::exception_ptr failure;
#pragma omp parallel for schedule(dynamic)
    for (std::int64_t i = 0; i < count; ++i) {
        try {
            work(i);
        } catch (...) {
#pragma omp critical
            failure = std::current_exception();
        }
    }
    if (failure) std::rethrow_exception(failure);
}

}  // namespace sfe::detail
