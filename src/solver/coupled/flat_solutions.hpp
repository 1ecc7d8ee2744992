// The solutions of (-Laplace + shift) u = constant that depend only on the distance from a body's centre.
//
// With w = |x|^2 / 2d + ..., for which (Laplace - shift) w = 1, they are -w for a forcing of 1 and 1 + shift w for
// none. The second is the body's level. Once the shift matters over the body, 1 / shift serves, and there is no level.
#pragma once

#include "solver/piecewise.hpp"
#include "solver/tuning.hpp"

namespace sfe::detail {

template <class Scalar>
class FlatSolutions {
public:
    FlatSolutions(const Region& region, Scalar shift) : shift_(shift) {
        if (!is_flat_over(region, std::abs(shift))) return;
        powers_.push_back(0.5 / region.dimension());
        for (int k = 2; k <= tuning::flat_terms && shift != 0.0; ++k)
            powers_.push_back(shift * powers_.back() / static_cast<double>(2 * k * (2 * k + region.dimension() - 2)));
    }

    [[nodiscard]] Scalar shift() const { return shift_; }
    [[nodiscard]] bool has_level() const { return !powers_.empty(); }
    [[nodiscard]] Scalar w(const Reading& reading) const { return read_even_powers<Scalar>(powers_, reading); }
    [[nodiscard]] Scalar level(const Reading& reading) const { return reading.weight + shift_ * w(reading); }
    [[nodiscard]] Scalar particular(const Reading& reading) const {
        return has_level() ? -w(reading) : reading.weight / shift_;
    }

    /// Adds the real part of this much of each.
    void add(Scalar of_level, Scalar forcing, Expansion& expansion) const {
        expansion.constant += std::real(has_level() ? of_level : forcing / shift_);
        if (!has_level()) return;
        const Scalar of_w = shift_ * of_level - forcing;
        expansion.quadratic += std::real(of_w * powers_[0]);
        expansion.higher_powers.resize(std::max(expansion.higher_powers.size(), powers_.size() - 1));
        for (std::size_t k = 1; k < powers_.size(); ++k) expansion.higher_powers[k - 1] += std::real(of_w * powers_[k]);
    }

private:
    Scalar shift_;
    std::vector<Scalar> powers_;  ///< Of w.
};

}  // namespace sfe::detail
