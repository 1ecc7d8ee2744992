// Point sources outside the domain, and the factored least-squares problem for their strengths.
#pragma once

#include "solver/family.hpp"

namespace sfe::detail {

enum class Green {
    free_space,  ///< Cheapest to set up, for bounded domains; it gives no grid values.
    periodic     ///< Split into a part that joins the FFT solve and a local one.
};

/// How many factors of e the split of the periodic Green's function must be good to. The margin over
/// the tolerance is for the cancellation among strengths.
inline double split_digits(const Context& context) {
    // In 3D the local fields grow as the cube of this, and strengths are milder.
    return std::clamp(context.digits() + (context.dimension() == 3 ? 8 : 12), 18.0, 34.0);
}

/// The radius past which the near part, taken up to `time`, is negligible.
double near_reach(const Context& context, const Layout& layout, double shift, double time);

/// It depends on the box but not on the grid, so grids of one box can share it.
class SourceFit {
public:
    SourceFit(const Context& context, Layout layout, const Grid& grid, double shift, Green green);

    [[nodiscard]] const System& system() const { return system_; }
    [[nodiscard]] double shift() const { return shift_; }
    [[nodiscard]] Green green() const { return green_; }
    [[nodiscard]] const DeviceReadings& sources() const { return sources_; }
    /// With the free-space function.
    [[nodiscard]] const std::shared_ptr<const SourceSet>& free_sources() const { return free_sources_; }

    void solve(MatrixView right_hand_sides, MatrixView unknowns);

private:
    void fill_free(const Context& context, double shift, MatrixView columns);
    void fill_periodic(const Context& context, const Grid& grid, double shift, MatrixView columns);

    Executor& executor_;
    double shift_;
    Green green_;
    System system_;
    DeviceReadings sources_;
    std::shared_ptr<const SourceSet> free_sources_;
    Array<double> column_scales_;
    std::unique_ptr<LeastSquares> factors_;
};

/// The fit may have a smaller shift than the solver, if both are positive: its boundary layer then stands in for a
/// thinner one.
FamilyMaker source_family(std::shared_ptr<SourceFit> fit);

/// (1 - exp(-time * symbol)) / symbol: the share of a mode that the near part holds.
inline double near_share(double symbol, double time) {
    return symbol == 0 ? time : -std::expm1(-time * symbol) / symbol;
}

}  // namespace sfe::detail
