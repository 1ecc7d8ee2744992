// Poisson problems to a tolerance.
#pragma once

#include "adapt/job.hpp"

namespace sfe::detail {

/// The profile may be null.
Solution poisson_to_tolerance(const Domain& domain, const Field& forcing, const Conditions& conditions,
                              const Options& options, Coefficients coefficients, Profile* profile);

Survey survey_forcing(const Job& job, const Field& forcing);
/// The most that u could owe to parts of a forcing that a grid of this spacing does not see.
double unseen_forcing(const Job& job, const Field& forcing, std::span<const Witness> witnesses, double spacing);

/// A result before it is judged.
struct SteadyResult {
    Expansion solution;
    bool singular = false;
    Sampling sampling{};
    double largest = 0;  ///< About max |u|.
};

/// The solution as the user gets it, with zero mean if its constant is free.
/// `own_data` says that it was found with the data of the job's conditions, and no others in their place.
Solution finish_poisson(const Job& job, SteadyResult result, double estimate, const std::optional<Stop>& stop,
                        bool own_data);

}  // namespace sfe::detail
