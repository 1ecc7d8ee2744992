// Values at some points of a box are carried to others by polynomials along the grid's lines, a layer at a time.
#pragma once

#include <ranges>

#include "backend/kernels/common.hpp"
#include "support/basics.hpp"

namespace sfe::detail {

/// From a point of a box to the next along each axis.
inline std::vector<Index> strides_of(const Grid& grid) {
    const std::array all{grid.shape[1] * grid.shape[2], grid.shape[2], Index{1}};
    return {all.begin(), all.begin() + grid.dimension};
}

/// The points within so many steps along every axis of one that is flagged. None may be that near to a wall.
std::vector<Flag> dilated(const Grid& grid, std::vector<Flag> flags, int steps);

class LineExtension {
public:
    /// A point's value is the mean of those that its lines give. The degree falls only where no line is long enough.
    LineExtension(const Grid& grid, std::vector<Flag> known, std::span<const Flag> wanted, int degree);

    /// Calls `visit(target, source, weight)` for each term, in an order in which sources are complete when they are
    /// met.
    template <class Visit>
    void for_terms(const Visit& visit) const {
        for (const Line& line : lines_) line.for_terms(visit);
    }
    /// Only `for_terms_of` works after this.
    [[nodiscard]] LineExtension by_target() const {
        LineExtension result = *this;
        std::ranges::sort(result.lines_, {}, &Line::target);
        return result;
    }
    /// Calls `visit(source, weight)` for the terms of one target, once they are in that order.
    template <class Visit>
    void for_terms_of(Index target, const Visit& visit) const {
        for (const Line& line : std::ranges::equal_range(lines_, target, {}, &Line::target))
            line.for_terms([&](Index /*target*/, Index source, double weight) { visit(source, weight); });
    }
    /// The values that are wanted must start as zeros.
    void apply(std::span<double> box) const {
        for_terms([&](Index target, Index source, double weight) { box[target] += weight * box[source]; });
    }
    /// The transpose of that: weights on all the points become weights on the known ones.
    void fold(std::span<double> box) const {
        for (const Line& line : std::views::reverse(lines_))
            line.for_terms([&](Index target, Index source, double weight) { box[source] += weight * box[target]; });
    }

private:
    struct Line {
        Index target;
        Index step;
        int points;
        double share;

        // The differences of that order vanish.
        template <class Visit>
        void for_terms(const Visit& visit) const {
            double weight = -share;
            for (int k = 1; k <= points; ++k) visit(target, target + k * step, weight *= (k - 1.0 - points) / k);
        }
    };

    std::vector<Line> lines_;
};

}  // namespace sfe::detail
