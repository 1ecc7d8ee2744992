#include "solver/coupled/gmres.hpp"

namespace sfe::detail {

double length_of(std::span<const double> vector) {
    // Scaled, since the squares of SI values may leave the range of a double.
    const double largest = largest_magnitude(vector);
    if (largest == 0 || largest == infinity) return largest;
    double sum = 0;
    for (const double value : vector) sum += square(value / largest);
    return largest * std::sqrt(sum);
}

KrylovSolution gmres(const std::function<std::vector<double>(std::span<const double>)>& apply,
                     std::span<const double> side, double allowed, Index most) {
    SmallMatrix next(count_of(side), 1);
    std::ranges::copy(side, next.entries.begin());
    SmallMatrix basis(next.rows, 0);
    // The Hessenberg matrix is made a triangle by rotations as it grows, and the side is turned with it.
    std::vector<std::vector<double>> triangle;
    std::vector<double> angles;
    std::vector<double> turned{length_of(side)};
    const auto turn = [&](std::vector<double>& column, std::size_t i) {
        const Point pair = rotated({column[i], column[i + 1]}, -angles[i]);
        std::tie(column[i], column[i + 1]) = std::pair(pair.x, pair.y);
    };
    for (double length = turned[0]; std::abs(turned.back()) > allowed && basis.columns < most;) {
        for (const double value : next.entries) basis.entries.push_back(value / length);
        next.entries = apply(basis.column(basis.columns++));
        std::vector<double> column(basis.columns + 1);
        // Gram and Schmidt's, twice.
        for (int pass = 0; pass < 2; ++pass) {
            const SmallMatrix shares = product(basis, next, true);
            const SmallMatrix along = product(basis, shares);
            for (Index i = 0; i < next.rows; ++i) next(i, 0) -= along(i, 0);
            for (Index i = 0; i < shares.rows; ++i) column[i] += shares(i, 0);
        }
        length = column.back() = length_of(next.entries);
        for (std::size_t i = 0; i < angles.size(); ++i) turn(column, i);
        const double pivot = std::hypot(column[angles.size()], length);
        if (!(pivot > 0 && pivot < infinity)) break;
        angles.push_back(std::atan2(length, column[angles.size()]));
        turned.push_back(0);
        turn(column, angles.size() - 1);
        turn(turned, angles.size() - 1);
        triangle.push_back(std::move(column));
    }
    KrylovSolution solution{{turned.begin(), turned.end() - 1}, std::abs(turned.back())};
    for (Index j = count_of(triangle) - 1; j >= 0; --j) {
        solution.weights[j] /= triangle[j][j];
        for (Index i = 0; i < j; ++i) solution.weights[i] -= triangle[j][i] * solution.weights[j];
    }
    return solution;
}

}  // namespace sfe::detail
