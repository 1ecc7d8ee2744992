// A surface's patches at two resolutions, the places where their solutions are compared, and their refinement.
//
// A residual on the surface says little, since the layers meet the conditions there by construction. So a solution is
// judged by how much it differs from that of a companion with lower orders.
#pragma once

#include "adapt/job.hpp"
#include "adapt/refine.hpp"
#include "boundary/functions.hpp"
#include "layers/layer_set.hpp"
#include "layers/surface_level.hpp"

namespace sfe::detail {

class SurfaceRefinement {
public:
    /// There is a job for each body. The arguments must outlive it. A round takes so many solves, of so many parts.
    SurfaceRefinement(const Composite& composite, std::span<const std::unique_ptr<Job>> jobs, SurfaceGoal goal,
                      Index solves, Index parts);

    /// Makes the integrals fine enough for layers that are this many times larger than a solution.
    void allow_for(double cancellation);

    [[nodiscard]] const SurfaceLevel& fine() const { return fine_; }
    [[nodiscard]] const SurfaceLevel& companion() const { return companion_; }
    /// On the surface and just below it, where errors are largest, and a few further in.
    [[nodiscard]] const std::vector<Site>& probes(Index body) const { return probes_[body]; }
    /// Called before a round. It may throw, if that is past what a default tolerance is worth.
    void announce_round() const;

    /// The error of a solution, in its own units, from its values at each body's probes in turn and the companion's. It
    /// takes note of where refinement would help, weighing this solution's claims by the inverse of its scale.
    double judge(const Functions& solutions, const Functions& others, Index function, std::span<const double> values,
                 std::span<const double> other_values, double scale);
    /// The second part alone, in one body. With no other function, it looks at the terms that a companion would lack.
    void note_tails(Index body, const Expansion& solution, const Expansion* other, double scale);

    /// Aims to cut the error by a factor, or says why it cannot.
    std::optional<Stop> refine(double gain);

private:
    /// Whether the first round only shows where to refine.
    [[nodiscard]] bool scouts() const;
    void make_levels();
    void set_accuracies();
    void choose_probes(Index body);
    [[nodiscard]] Effort round_effort(Index unknowns) const;
    [[nodiscard]] double change_in_totals(Index body, const Expansion& solution, const Expansion& other,
                                          double scale) const;

    const Composite& composite_;
    const Context& whole_;
    std::span<const std::unique_ptr<Job>> jobs_;
    Index solves_;
    Index parts_;
    double accuracy_;
    SurfacePlan plan_;
    bool rough_ = false;  ///< Whether this is a first round that a time limit has cut down.
    double cancellation_ = 1;
    double last_gain_ = infinity;  ///< That was asked of a round.
    double largest_change_ = 0;    ///< The error that this round's companion shows, in the units of the tails.
    double most_unknowns_;
    Stop::Reason exhaustion_;
    SurfaceLevel fine_;
    SurfaceLevel companion_;
    std::vector<std::vector<Site>> probes_;
    std::vector<double> relevances_;
    std::vector<PatchTails> tails_;  ///< By body.
};

/// The error of a solution that differs by this much from its companion.
double error_from_change(double change);
/// For a search that refines a surface.
StallRule surface_stall_rule();

/// A function's traces at another mesh's nodes. The two have the same patches.
Densities<double> traces_on(const Expansion& function, const LayerMesh& mesh);

/// For each node: a reading of the flux times the stretch. Then for each: one of the value.
std::vector<Reading> trace_readings(const LayerMesh& mesh);

}  // namespace sfe::detail
