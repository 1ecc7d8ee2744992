// Readings near a surface as sparse rows, by weighted least squares for a quartic through nearby points of the grid,
// and through the conditions at nearby feet.
#pragma once

#include "resolvent/ghosts/ghost_grid.hpp"

namespace sfe::detail {

/// of_value v + of_slope dv/dn = the datum at a foot. The second is not negative.
struct FootLaw {
    double of_value;
    double of_slope;
    int condition = -1;
    /// One at which slopes are infinite. No polynomial meets the conditions of both its faces, so a row takes only its
    /// own.
    bool beside_edge = false;

    /// 1 where v is held, and 0 where its slope is given.
    [[nodiscard]] double held(double spacing) const {
        return std::abs(of_value) * spacing / (std::abs(of_value) * spacing + of_slope);
    }
};

struct FittedRow {
    std::vector<std::pair<Index, double>> of_points;  ///< By their places in the box.
    std::vector<std::pair<Index, double>> of_data;    ///< By the ghosts' numbers.
};

class LocalFit {
public:
    /// Two and a half points for each term, and a quarter as many feet.
    static constexpr ByDimension<std::size_t> most_points{7, 37, 87};
    static constexpr ByDimension<std::size_t> most_feet{1, 9, 21};

    /// There is a law for each ghost. Both must outlive it.
    LocalFit(const GhostGrid& grid, std::span<const FootLaw> laws);

    /// A ghost's value, from deep points and the conditions.
    [[nodiscard]] FittedRow ghost_value(Index ghost) const;
    /// A reading on the surface, from deep points and ghosts. The normal points out of this body.
    [[nodiscard]] FittedRow trace(const Reading& reading, Point normal) const;

private:
    [[nodiscard]] Point place_of(Index point) const;
    /// The flagged points that are nearest to a place.
    [[nodiscard]] std::vector<Index> points_near(Point place, std::span<const Flag> flags, std::size_t count) const;
    /// Of the highest degree at which the weights on the points have an absolute sum within the limit.
    [[nodiscard]] FittedRow fit(const Reading& reading, std::span<const Index> points, std::span<const Index> feet,
                                double limit) const;

    const GhostGrid& grid_;
    std::span<const FootLaw> laws_;
    int dimension_;
    double spacing_;
    std::vector<std::array<int, 3>> steps_;
};

}  // namespace sfe::detail
