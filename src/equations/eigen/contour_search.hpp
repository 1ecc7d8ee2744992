// The eigenpairs of one slice of a solid's spectrum, from layers on its surface. No volume rule is needed.
//
// Let f_j solve (A + z) f = 0 with the data g_j, and let t be the trace that the condition leaves open. Interfaces have
// sources for data, since a mode may live deep inside. Then
//     N_ij(z) = the integral of g_i t_j over the surface = what is smooth - the sum of c_mi c_mj / (lambda_m + z).
// A sum over shifts on a circle around the slice filters that by 1 / (1 + x^2K), where x is an eigenvalue's place in
// the slice. With the factors 1 and x it gives a small symmetric pencil, whose eigenvalues are those places.
#pragma once

#include "adapt/surface_refinement.hpp"
#include "equations/eigen/slice.hpp"
#include "resolvent/assembly.hpp"

namespace sfe::detail {

class ContourSearch : public Search<SliceResult> {
public:
    /// The assembly must outlive it.
    ContourSearch(const Assembly& assembly, const SliceTask& task);

    Attempt<SliceResult> attempt() override;
    std::optional<Stop> tighten(const Errors& errors) override;
    [[nodiscard]] StallRule stall_rule() const override { return surface_stall_rule(); }

private:
    struct Mode {
        double value;
        std::vector<Expansion> function;  ///< By body, of unit norm.
        double filter_error;              ///< In the value.
        double faintness;                 ///< The pencil's noise over the mode's weight in it.
    };

    struct Modes {
        std::vector<Mode> found{};  ///< In and near the slice, ascending.
        double faintness;           ///< That a usual one would have.
    };

    [[nodiscard]] Modes modes_on(const SurfaceLevel& level) const;
    [[nodiscard]] SmallMatrix wave_data(std::span<const Contact> contacts) const;
    [[nodiscard]] SurfaceGoal first_goal() const;
    /// A body's, for a value of the slice or a point of its circle.
    [[nodiscard]] Number shift_in(Index body, Number value) const;
    /// The largest in a body, on the circle.
    [[nodiscard]] double wavenumber_in(Index body) const;

    const Assembly& assembly_;
    const Composite& composite_;
    const Job& job_;
    SliceTask task_;
    double centre_;
    double half_;
    Index shifts_;
    Index waves_;
    bool started_ = false;
    bool filter_raised_ = false;
    Index found_ = 0;
    SurfaceRefinement refinement_;
};

}  // namespace sfe::detail
