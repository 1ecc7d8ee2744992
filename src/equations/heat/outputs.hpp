// The times at which a heat run gives solutions.
#pragma once

#include "problem/venue.hpp"
#include "sfe/heat.hpp"

namespace sfe::detail {

/// Checked, with its times ascending and each given once.
Schedule sorted(Schedule schedule);

/// A time after 0 at which a solution is wanted.
struct Output {
    double time;
    bool listed;  ///< In the schedule's times.
    bool shown;   ///< As a snapshot.
};

std::vector<Output> outputs_of(const Schedule& schedule, Index steps);

/// As `at_best_venue`. A run that starts again elsewhere does not repeat its snapshots.
Solution with_snapshots_once(const Venue& first, const Schedule& schedule,
                             const std::function<Solution(const Schedule&, const Venue&)>& run);

}  // namespace sfe::detail
