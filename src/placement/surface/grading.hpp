// A change of variable on [0, 1] that crowds points toward its ends, and so smooths a singularity at an edge.
#pragma once

#include "support/basics.hpp"

namespace sfe::detail {

/// The polynomial g of least degree that rises from 0 as x^a, and comes to 1 as 1 - (1 - x)^b.
class Grading {
public:
    static constexpr int most_power = 3;

    explicit Grading(std::array<int, 2> powers = {1, 1});

    template <class Scalar>
    [[nodiscard]] Scalar place(Scalar x) const {
        Scalar sum = 0;
        for (int k = degree(); k >= 0; --k) sum = sum * x + coefficients_[k];
        return sum;
    }
    [[nodiscard]] double slope(double x) const {
        double sum = 0;
        for (int k = degree(); k > 0; --k) sum = sum * x + k * coefficients_[k];
        return sum;
    }
    /// The x of a place, which is clamped to [0, 1].
    [[nodiscard]] double inverse(double wanted) const;

    [[nodiscard]] std::array<int, 2> powers() const { return powers_; }
    [[nodiscard]] int degree() const { return powers_[0] + powers_[1] - 1; }

    template <class Archive>
    void serialize(Archive& archive) {
        archive(powers_, coefficients_);
    }

private:
    std::array<int, 2> powers_;
    std::array<double, std::size_t{2} * most_power> coefficients_{};
};

}  // namespace sfe::detail
