// OpenBLAS's own threads spin while they wait for one another, and hang after a fork. So every call to it runs on one
// thread, and the large ones are cut into parts for our team.
#pragma once

#include <omp.h>

#include <cmath>

#include "backend/executor.hpp"
#include "support/threads.hpp"

namespace sfe::detail::host {

/// Keeps OpenBLAS on the calling thread for one scope. Its OpenMP build heeds this setting, which is each thread's own,
/// so the program's other uses of either are left alone.
class SerialBlas {
public:
    SerialBlas() { omp_set_num_threads(1); }
    SerialBlas(const SerialBlas&) = delete;
    SerialBlas& operator=(const SerialBlas&) = delete;
    ~SerialBlas() { omp_set_num_threads(previous_); }

private:
    int previous_ = omp_get_max_threads();
};

template <class Routine, class... Arguments>
auto serially(Routine routine, Arguments... arguments) {
    const SerialBlas serial;
    return routine(arguments...);
}

/// How many threads are worth taking for work on this many rows or columns. `cost` is that of each: its multiplications
/// and additions in a product of matrices.
inline Index threads_for(Index count, double cost) {
    // About 5 microseconds, which is several times what it takes to hand a part over.
    constexpr double least_cost = 2e5;
    constexpr Index fewest_in_part = 4;
    const auto parts = static_cast<Index>(static_cast<double>(count) * cost / least_cost);
    return parts < 2 ? 1 : std::max<Index>(1, std::min<Index>({parts, count / fewest_in_part, team_size()}));
}

/// What an entry costs in those units when it is read for a single use, as in a product with a vector.
inline constexpr double cost_of_streaming = 12;

/// Calls `work(first, count)` for that many parts of a range.
template <class Work>
void in_parts(Index count, double cost, const Work& work) {
    const Index parts = threads_for(count, cost);
    in_parallel(parts, [&](Index part) {
        const Index first = part * count / parts;
        work(first, (part + 1) * count / parts - first);
    });
}

/// Calls `work(row, column, height, width)` for parts of the result of a product, whose sums have `inner` terms.
template <class Work>
void in_tiles(Index rows, Index columns, Index inner, const Work& work) {
    const auto cost =
        static_cast<double>(inner) * (2 * static_cast<double>(std::min(rows, columns)) + cost_of_streaming);
    const Index parts = threads_for(std::max(rows, columns), cost);
    // Square tiles repeat least of the packing of the factors.
    const double shape = static_cast<double>(parts * rows) / static_cast<double>(columns);
    Index down = std::clamp<Index>(std::llround(std::sqrt(shape)), 1, parts);
    while (parts % down != 0) rows > columns ? ++down : --down;
    const Index across = parts / down;
    in_parallel(parts, [&](Index part) {
        const auto [j, i] = std::div(part, down);
        const Index row = i * rows / down;
        const Index column = j * columns / across;
        work(row, column, (i + 1) * rows / down - row, (j + 1) * columns / across - column);
    });
}

}  // namespace sfe::detail::host
