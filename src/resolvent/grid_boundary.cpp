#include "resolvent/grid_boundary.hpp"

#include "resolvent/ghosts/ghost_solver.hpp"

namespace sfe::detail {

GridBoundary::GridBoundary(const Assembly& assembly, std::vector<PlacementGoal> goals) : assembly_(assembly) {
    Layouts layouts(assembly.size());
    for (Index body = 0; assembly.composite.edges && body < assembly.size(); ++body)
        layouts[body].sampling = assembly.composite.edges->sampling(body);
    no_layouts_ = std::make_shared<Layouts>(std::move(layouts));
    aim(std::move(goals));
}

void GridBoundary::aim(std::vector<PlacementGoal> goals) {
    if (!assembly_.has_ghosts() && !assembly_.composite.composition.still)
        sources_.emplace(assembly_, std::move(goals));
}

std::shared_ptr<GridResolvent> GridBoundary::resolvent(const BodyGrids& grids, std::span<const double> shifts) {
    if (sources_) return std::make_shared<BodySolver>(assembly_.composite, *layouts(), grids, shifts);
    if (assembly_.composite.composition.still)
        return std::make_shared<StillResolvent>(assembly_.composite, grids, shifts);
    const auto known = std::ranges::find(rows_, grids, &GhostRows::grids);
    if (known != rows_.end()) return std::make_shared<GhostSolver>(assembly_.composite, *known, shifts);
    if (rows_.size() > 1) rows_.erase(rows_.begin());
    rows_.push_back(std::make_shared<GhostRows>(assembly_.composite, grids));
    return std::make_shared<GhostSolver>(assembly_.composite, rows_.back(), shifts);
}

}  // namespace sfe::detail
