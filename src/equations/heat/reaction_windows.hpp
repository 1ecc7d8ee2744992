// A forcing may have a feature in an unknown that is narrower than what that moves by in a step, or from one grid point
// to the next. Runs that all jump over it agree. Only a formula can be searched for those.
#pragma once

#include "adapt/job.hpp"

namespace sfe::detail {

/// Where a run has taken one unknown.
struct Course {
    Field forcing;    ///< With that unknown for u, and any others at typical values.
    Range reached{};  ///< At any time.
    Range spread{};   ///< Over the domain, at the last time.
};

/// What steps of this length could miss by a time, in the units of the forcing's own unknown.
double missed_by_steps(const Job& job, const Course& course, double step, double time);
/// The same for a grid.
double missed_by_grid(const Job& job, const Course& course, double spacing, double time);

}  // namespace sfe::detail
