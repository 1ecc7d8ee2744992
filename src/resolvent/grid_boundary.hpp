// How a search on grids meets the conditions. Sources have a resolution of their own, which is judged and refined
// apart. Ghost points have none, so that what they miss is the grids' error.
#pragma once

#include "resolvent/body_sources.hpp"
#include "resolvent/ghosts/ghost_rows.hpp"

namespace sfe::detail {

class GridBoundary {
public:
    /// The assembly must outlive it.
    GridBoundary(const Assembly& assembly, std::vector<PlacementGoal> goals);

    /// Any sources are placed afresh.
    void aim(std::vector<PlacementGoal> goals);

    /// Null with ghost points, and for an unknown that does not diffuse.
    [[nodiscard]] BodySources* sources() { return sources_ ? &*sources_ : nullptr; }
    [[nodiscard]] const std::shared_ptr<const Layouts>& layouts() const {
        return sources_ ? sources_->layouts() : no_layouts_;
    }
    [[nodiscard]] std::shared_ptr<GridResolvent> resolvent(const BodyGrids& grids, std::span<const double> shifts);

private:
    const Assembly& assembly_;
    std::optional<BodySources> sources_;
    std::shared_ptr<const Layouts> no_layouts_;           ///< They have no sources.
    std::vector<std::shared_ptr<const GhostRows>> rows_;  ///< Of the last two grids, since no shift changes them.
};

}  // namespace sfe::detail
