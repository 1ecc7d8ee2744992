// Several fields on one box at two resolutions, ready for solves with any shifts up to some size.
#pragma once

#include "equations/poisson/forcing_ladder.hpp"
#include "formula/compose.hpp"
#include "solver/shifted/box_fields.hpp"

namespace sfe::detail {

class FieldLadder {
public:
    /// The grid suits the fields' sum, and a u of this size. With a size of 0, that is what they give with the base
    /// shift. Fields that give a `negligible` u are taken as 0. The job must outlive it, and takes note of what a
    /// survey finds.
    FieldLadder(Job& job, std::span<const Snapshot> snapshots, double scale, double base, double largest_shift,
                double negligible = 0);
    FieldLadder(const FieldLadder&) = delete;
    FieldLadder& operator=(const FieldLadder&) = delete;

    /// At the u that the fields give.
    [[nodiscard]] double guess() const { return guess_; }
    /// Null if all the fields are constants.
    [[nodiscard]] ForcingLadder* ladder() const { return ladder_.get(); }
    /// On the present grid, and on a coarser one if there is any.
    [[nodiscard]] const std::vector<std::shared_ptr<BoxFields>>& boxes() const { return boxes_; }
    [[nodiscard]] std::vector<Zone> zones() const;
    /// As the ladder's.
    bool refine_by(double share);

private:
    void take_fields();

    const Job& job_;
    double guess_ = 0;
    std::vector<Field> fields_;
    Field whole_;  ///< The sum of those that need a grid.
    Survey survey_;
    std::optional<ForcingContinuer> continuer_;
    std::unique_ptr<ForcingLadder> ladder_;
    std::vector<std::shared_ptr<BoxFields>> boxes_;
};

}  // namespace sfe::detail
