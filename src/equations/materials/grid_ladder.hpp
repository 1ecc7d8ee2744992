// The grids of the bodies that are iterated on, at two resolutions, of which the coarser judges the finer.
#pragma once

#include "equations/materials/assembly.hpp"
#include "placement/placement.hpp"

namespace sfe::detail {

class GridLadder {
public:
    /// For each body, the wavenumber that its first grid should resolve, or nothing if it needs no grid. Its job has
    /// its shift. The assembly must outlive it, and its jobs take note of what surveys find.
    GridLadder(Assembly& assembly, std::span<const std::optional<double>> wavenumbers,
               Margins margins = Margins::strip);

    [[nodiscard]] bool empty() const { return std::ranges::count(points_, 0.0) == count_of(points_); }
    [[nodiscard]] const BodyGrids& present() const { return present_; }
    [[nodiscard]] const BodyGrids& coarser() const { return coarser_; }
    /// For each body's sources, given its shift.
    [[nodiscard]] std::vector<PlacementGoal> goals(std::span<const double> shifts) const;

    /// The present grids' error, given the relative difference between the two.
    double error_of(double difference);
    /// What a u of this size, which grows at this rate, could owe to features that the present grids do not see. It is
    /// relative. The forcing counts only if it is asked for.
    [[nodiscard]] double unseen(double scale, double rate, bool of_forcing) const;
    /// The present grids become the coarser ones. `excess` is their error over its target.
    std::optional<Stop> refine(double excess);

private:
    struct Surveyed {
        enum Kind { conductivity, capacity, reaction, velocity, forcing };
        Index body;
        Kind kind;
        Field field;
        std::vector<Witness> witnesses;
    };

    void survey_body(Index body);
    [[nodiscard]] Index points_of(Index body, double fineness) const;
    [[nodiscard]] BodyGrids grids_at(double fineness) const;
    [[nodiscard]] bool affordable(double fineness) const;

    Assembly& assembly_;
    Margins margins_;
    std::vector<Surveyed> surveyed_;
    std::vector<double> points_;  ///< At a fineness of 1; 0 for no grid.
    std::vector<double> finenesses_;
    std::vector<double> differences_;  ///< Between each fineness and the next.
    double highest_order_;
    double order_;
    BodyGrids present_;
    BodyGrids coarser_;
};

/// A body's forcing with a number for u, so that it can be surveyed.
Field surveyed_forcing(const Body& body, const Site& inside);

/// A vector on some grids, carried to others by its continuation.
std::vector<double> carried(std::span<const double> vector, const BodyGrids& from, const BodyGrids& to, int threads);

}  // namespace sfe::detail
