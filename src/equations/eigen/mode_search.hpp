// The eigenvalues of a composite problem, on a refinement of grids.
#pragma once

#include "equations/eigen/harmonic_basis.hpp"
#include "resolvent/body_search.hpp"
#include "resolvent/grid_boundary.hpp"
#include "resolvent/grid_refinement.hpp"
#include "sfe/eigen.hpp"

namespace sfe::detail {

/// The least of reaction / capacity. No eigenvalue is below it, unless a condition feeds heat in.
double least_decay_rate(const Assembly& assembly);

class ModeSearch : public BodySearch {
public:
    ModeSearch(Assembly& given, Index count, std::optional<double> near);

    Attempt<BodyResult> attempt() override;

private:
    /// The pairs at one resolution. The wanted ones come first, ascending, and are orthonormal.
    struct Trial {
        std::shared_ptr<const Layouts> layouts;
        BodyGrids grids;
        std::vector<double> values;
        SmallMatrix forcings;
        std::shared_ptr<const Functions> functions;
        SmallMatrix probed;
        double residual;
    };

    std::optional<Stop> refine_grids(double excess) override { return grids_.refine(excess); }
    [[nodiscard]] BoundaryMethod* method() override { return boundary_.sources(); }

    /// Weyl's law: how many eigenvalues there are below one.
    [[nodiscard]] double count_below(double value) const;
    /// And the one below which there are this many.
    [[nodiscard]] double value_at(double count) const;
    [[nodiscard]] double choose_pivot() const;
    std::vector<std::optional<double>> aim_grids();
    [[nodiscard]] SmallMatrix orthonormal_mix(const BodyGrids& grids, const HarmonicBasis::Pairs& pairs) const;
    [[nodiscard]] std::vector<double> shifts_by_leaks(const BodySources& sources, const Functions& modes,
                                                      const SmallMatrix& misses) const;
    Trial solve(const BodyGrids& grids, const Trial* start);

    Index count_;
    std::optional<double> near_;
    double floor_;
    double pivot_;
    std::vector<double> shifts_;
    GridRefinement grids_;
    GridBoundary boundary_;
    std::optional<Trial> last_;
    double amplification_ = 0;  ///< Of noise, at the pivot.
};

}  // namespace sfe::detail
