// The steady state of bodies of which some have varying coefficients, a flow or a forcing in u.
//
// A body with constant coefficients has a particular solution from its forcing's own formula, as any domain does. The
// others are iterated on.
#pragma once

#include "equations/steady/direct_steady.hpp"
#include "resolvent/grid_boundary.hpp"
#include "resolvent/grid_refinement.hpp"
#include "resolvent/iterated/grid_equation.hpp"

namespace sfe::detail {

class IteratedSteady : public BodySearch {
public:
    explicit IteratedSteady(Assembly& given);

    Attempt<BodyResult> attempt() override;

    /// With a shared grid the solvers are kept, so that attempts can follow with other forcings and data. Those of a
    /// rehearsal need not balance.
    void take_new_data(bool on_grid, bool rehearsal);
    /// With no sources to choose, it needs no attempt first.
    void keep_solver();
    [[nodiscard]] GridResolvent& solver() const { return *kept_[0]; }

private:
    /// The solution at one resolution.
    struct Trial {
        BodyGrids grids;
        std::vector<double> forcing;
        std::shared_ptr<const Functions> function;
        std::vector<double> probed;
        double error = 0;  ///< Of the iteration.
        double gain = 0;
    };

    std::optional<Stop> refine_grids(double excess) override;
    [[nodiscard]] BoundaryMethod* method() override { return boundary_.sources(); }

    std::vector<double> choose_shifts();
    std::vector<std::optional<double>> start_fields();
    [[nodiscard]] std::vector<PlacementGoal> goals() const;
    void take_particulars();
    /// `level` is 0 for the present particular solutions, and 1 for the coarser.
    Trial solve(GridResolvent& solver, std::size_t level, const Trial* start, bool try_noise);
    /// Of the sources.
    double boundary_error(BodySolver& solver, const Functions& function, double scale);

    std::vector<double> shifts_;
    std::vector<std::unique_ptr<BodyFields>> fields_;  ///< Null for a body that is iterated on.
    std::vector<FieldRefinement*> refinements_;        ///< Those that are not constants.
    GridRefinement grids_;
    GridBoundary boundary_;
    std::array<std::vector<Expansion>, 2> particulars_;
    std::array<std::vector<double>, 2> means_;
    std::optional<Trial> last_;
    std::array<std::shared_ptr<GridResolvent>, 2> kept_;  ///< For the present grids and the coarser.
    std::shared_ptr<const Layouts> kept_layouts_;
    bool rehearsal_ = false;
    double amplification_ = 0;  ///< Of noise on the boundary.
    double gain_ = 0;           ///< Of a residual on the grids.
};

}  // namespace sfe::detail
