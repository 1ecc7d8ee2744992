// The steady state of a composite problem.
//
// A body with constant coefficients has a particular solution from its forcing's own formula, as any domain does. The
// others are iterated on.
#pragma once

#include "equations/materials/coupled_search.hpp"
#include "equations/materials/grid_ladder.hpp"
#include "solver/coupled/grid_equation.hpp"

namespace sfe::detail {

class SteadySearch : public CoupledSearch {
public:
    explicit SteadySearch(Assembly& given);

    Attempt<CoupledResult> attempt() override;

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
    CoupledSources& sources() override { return sources_; }

    std::vector<double> choose_shifts();
    std::vector<std::optional<double>> start_fields();
    [[nodiscard]] std::vector<PlacementGoal> goals() const;
    void take_particulars();
    /// `level` is 0 for the present particular solutions, and 1 for the coarser.
    Trial solve(CoupledSolver& solver, std::size_t level, const Trial* start, bool try_noise);
    [[nodiscard]] double size_of_data() const;

    std::vector<double> shifts_;
    std::vector<std::unique_ptr<FieldLadder>> fields_;  ///< Null for a body that is iterated on.
    std::vector<FieldLadder*> ladders_;                 ///< Those that are not constants.
    GridLadder grids_;
    CoupledSources sources_;
    std::array<std::vector<Expansion>, 2> particulars_;
    std::array<std::vector<double>, 2> means_;
    std::optional<Trial> last_;
    double amplification_ = 0;  ///< Of noise on the boundary.
    double gain_ = 0;           ///< Of a residual on the grids.
};

}  // namespace sfe::detail
