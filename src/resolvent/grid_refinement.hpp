// The grids of the bodies that are iterated on, at two resolutions, of which the coarser judges the finer.
#pragma once

#include "placement/placement.hpp"
#include "resolvent/assembly.hpp"
#include "resolvent/iterated/grid_resolvent.hpp"

namespace sfe::detail {

/// For each unknown. They share their points.
using GridLevel = std::vector<BodyGrids>;

class GridRefinement {
public:
    /// For each body, the wavenumber that its first grid should resolve, or nothing if it needs no grid. Its job has
    /// its shift. The assemblies must outlive it, and their jobs take note of what surveys find.
    GridRefinement(std::span<Assembly* const> unknowns, std::span<const std::optional<double>> wavenumbers,
                   Margins margins = Margins::strip);

    /// The coarser ones are made when they are first asked for.
    [[nodiscard]] const GridLevel& level(bool is_present);
    /// Of the first unknown.
    [[nodiscard]] const BodyGrids& present() const { return present_[0]; }
    [[nodiscard]] const BodyGrids& coarser() { return level(false)[0]; }
    /// For each body's sources, given its shift.
    [[nodiscard]] std::vector<PlacementGoal> goals(std::span<const double> shifts) const;

    /// The present grids' error, given the relative difference between the two. If the problem `amplifies` one mode of
    /// it, or has only one dimension, the two may agree by luck.
    double error_of(double difference, bool amplifies = false);
    /// What decides how much a feature of the data matters.
    struct Stakes {
        double scale;  ///< Of u.
        double rate;   ///< At which it grows.
        bool of_forcing;
    };
    /// What u could owe to features that the present grids do not see. It is relative.
    double unseen(Stakes stakes);
    /// Looks again at each forcing in u, if the range of u is not as it was.
    void follow(Range reached);
    /// For a body's forcing as it is now. One that is only values on the grid has nothing between them to miss.
    void survey_again(Index body, bool on_grid = false);
    /// The present grids become the coarser ones. `excess` is their error over its target.
    std::optional<Stop> refine(double excess);

private:
    struct Surveyed {
        enum Kind { conductivity, capacity, reaction, velocity, forcing };
        const Assembly* unknown;
        Index body;
        Kind kind;
        Field field;
        std::vector<Witness> witnesses;
    };

    void survey_body(Assembly& unknown, Index body);
    [[nodiscard]] Field surveyed_forcing(const Assembly& unknown, Index body) const;
    [[nodiscard]] double unseen_at(double fineness) const;
    [[nodiscard]] double unseen_films() const;
    [[nodiscard]] double unseen_spots(double fineness) const;
    [[nodiscard]] Index points_of(Index body, double fineness) const;
    [[nodiscard]] double first_ghost_cells(Index body, double wavenumber, double share) const;
    [[nodiscard]] std::unique_ptr<InsideGrid> strip_grid(Index body, double fineness) const;
    [[nodiscard]] std::unique_ptr<InsideGrid> ghost_grid(Index body, double fineness) const;
    [[nodiscard]] GridLevel grids_at(double fineness) const;
    [[nodiscard]] bool is_rough() const;
    [[nodiscard]] bool has_narrow_pad() const;
    [[nodiscard]] bool affordable(double fineness) const;

    std::vector<Assembly*> unknowns_;
    Assembly& assembly_ = *unknowns_[0];
    Margins margins_;
    std::vector<Surveyed> surveyed_;
    Range range_{0, 1};  ///< Of u, as far as is known.
    std::optional<Stakes> stakes_;
    std::vector<double> points_;  ///< At a fineness of 1; 0 for no grid. With ghosts they leave out the margins.
    std::vector<double> finenesses_;
    std::vector<double> differences_;  ///< Between each fineness and the next.
    double highest_order_;
    double order_;
    GridLevel present_;
    GridLevel coarser_;
};

/// A vector on some grids, carried to others by its continuation.
std::vector<double> carried(std::span<const double> vector, const BodyGrids& from, const BodyGrids& to);

}  // namespace sfe::detail
