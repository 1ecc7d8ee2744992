// A solution at a panel's pixels. Each value may be dear, so most are interpolated.
#pragma once

#include "io/pictures/panel.hpp"

namespace sfe::detail {

/// Column by column, with NaN outside the domain. They are good to about a thousandth of their range.
std::vector<double> pixel_values(const Panel& panel);

}  // namespace sfe::detail
