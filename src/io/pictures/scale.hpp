// A range of values as an axis or a colour bar shows it.
#pragma once

#include "io/pictures/image.hpp"
#include "support/numbers.hpp"

namespace sfe::detail {

/// Of a bar that rises from dark to light, or of one that is centred on zero.
Colour colour_at(double fraction, bool centred);

struct Scale {
    /// That of the finite values which a range holds. It is never empty.
    static Scale around(Range values, bool centred);

    [[nodiscard]] double fraction(double value) const { return (value - low) / (high - low); }
    /// With a twentieth more at each end.
    [[nodiscard]] Scale roomy() const { return {low - (high - low) / 20, high + (high - low) / 20}; }
    /// Round values at least `apart`, as a share of the range, from each other, with just enough digits.
    [[nodiscard]] std::vector<std::pair<double, std::string>> ticks(double apart) const;

    double low = 0;
    double high = 1;
};

}  // namespace sfe::detail
