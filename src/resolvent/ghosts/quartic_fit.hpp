// Weighted least squares for a polynomial near the origin, as weights on the readings that it is fitted to.
//
// With A the readings of the monomials, the weights for a wanted reading b are A' inverse(A A') b. The monomials rise
// by degree, so one Cholesky factor serves every degree.
#pragma once

#include <array>
#include <span>

#include "sfe/point.hpp"

namespace sfe::detail {

class QuarticFit {
public:
    static constexpr int top_degree = 4;
    static constexpr int most_readings = 112;

    explicit QuarticFit(int dimension) : dimension_(dimension) {}

    /// of_value p + direction . grad p, at a place.
    void add(Point place, double of_value, Point direction);
    /// Once all have been added.
    void factor();
    /// For that kind of reading at the origin. It is empty if the readings do not fix a polynomial of this degree.
    [[nodiscard]] std::span<const double> weights(int degree, double of_value, Point direction);

    using Readings = std::array<double, most_readings>;
    /// A quartic's 35 terms, rounded up to whole vectors.
    static constexpr int term_room = 40;
    using Terms = std::array<double, term_room>;

private:
    int dimension_;
    int count_ = 0;
    int rank_ = 0;
    alignas(64) std::array<Readings, 3> places_{};
    alignas(64) std::array<Readings, 3> directions_{};
    alignas(64) Readings of_values_{};
    alignas(64) Readings result_{};
    alignas(64) std::array<Readings, term_room> readings_;  // NOLINT(*-member-init): `factor` writes these two
    alignas(64) std::array<Terms, term_room> triangle_;     // NOLINT(*-member-init)
};

}  // namespace sfe::detail
