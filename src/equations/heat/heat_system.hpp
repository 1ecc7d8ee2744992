// A heat problem as one problem for each of its unknowns.
#pragma once

#include <deque>

#include "resolvent/assembly.hpp"
#include "sfe/heat.hpp"

namespace sfe::detail {

struct PosedUnknown {
    HeatProblem problem;  ///< With no unknowns of its own.
    Composition composition;
};

/// Checked. A problem that names no unknowns has one.
std::vector<PosedUnknown> posed_unknowns(const Domain& domain, const HeatProblem& problem);

/// A job and an assembly for each, which share one back end.
class HeatSystem {
public:
    /// Boundary data are searched at the given times. `stepped` says that the caller has asked for steps. The first two
    /// must outlive it, and the profile may be null.
    HeatSystem(const Domain& domain, std::span<const PosedUnknown> unknowns, const std::vector<double>& times,
               bool stepped, const Options& options, const BackendChoice& backend_choice, Profile* profile);

    /// Of the first unknown.
    [[nodiscard]] Job& job() { return jobs_.front(); }
    [[nodiscard]] const std::vector<std::string>& names() const {
        return assemblies[0]->composite.composition.unknowns;
    }
    /// For a run of steps, in which u changes at about this rate or faster: settles how they are taken.
    void choose_steps(double rate);

    std::vector<Assembly*> assemblies;

private:
    std::deque<Job> jobs_;
    std::deque<Assembly> owned_;
    bool needs_own_grid_;  ///< For a caller's term, or for another start.
};

}  // namespace sfe::detail
