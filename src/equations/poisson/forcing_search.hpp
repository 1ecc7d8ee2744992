// Refines the grid, and picks the continuation, until a forcing is resolved. No boundary is solved for.
#pragma once

#include <variant>
#include "adapt/refine.hpp"
#include "equations/poisson/box_choice.hpp"
#include "solver/continuation/continued_forcing.hpp"

namespace sfe::detail {

/// Its errors are in the units of u. It always keeps its last two grids, so an attempt has no result of its own.
class ForcingSearch : private Search<std::monostate> {
public:
    /// The arguments must outlive it.
    ForcingSearch(const Job& job, const BoxChoice& boxes, const ForcingContinuer& continuer);

    /// Goes on from where it is, unless something has stopped it.
    void resolve(double target);

    [[nodiscard]] const ContinuedForcing& present() const { return present_; }
    /// The forcing on the grid before, or on a companion if there was none.
    [[nodiscard]] const ContinuedForcing& coarser();
    [[nodiscard]] Index points() const { return longest_axis(present_.lattice->grid); }
    /// Why no finer grid can be had, if none can.
    [[nodiscard]] const std::optional<Stop>& stop() const { return stop_; }
    /// The share of the difference between solutions on the two grids that is the present one's error.
    [[nodiscard]] double share_of_difference();

private:
    Attempt<std::monostate> attempt() override;
    std::optional<Stop> tighten(const Errors& errors) override;
    [[nodiscard]] StallRule stall_rule() const override;
    [[nodiscard]] std::optional<double> progress(const Errors& /*errors*/) const override { return progress_; }

    /// The best kind for this grid. `previous`, from a coarser grid, shows whether a window is converging.
    ContinuedForcing best_continuation(const Grid& grid, const ContinuedForcing* previous, double target);
    [[nodiscard]] bool strip_may_help(const ContinuedForcing& window, const ContinuedForcing* previous) const;

    const Job& job_;
    const BoxChoice& boxes_;
    const ForcingContinuer& continuer_;
    double target_ = 0;
    ContinuedForcing present_;
    ContinuedForcing coarser_;
    std::optional<double> progress_;
    std::optional<Stop> stop_;
    int strips_lost_ = 0;
};

}  // namespace sfe::detail
