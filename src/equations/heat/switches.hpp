// The times at which data jump or have a kink. Time stepping starts afresh there.
#pragma once

#include "survey/survey.hpp"

namespace sfe::detail {

/// Those of a terrain's data. A front that moves has none, though it passes each place at some time.
std::vector<double> find_switches(const Terrain& terrain, std::span<const Witness> witnesses);

/// What a run knows of its data's breaks.
struct Switches {
    std::vector<double> times{};  ///< Ascending.
    double end = infinity;        ///< No data are read past it.

    /// From the last switch before a time to the next, or to the end.
    [[nodiscard]] Range around(double time) const;
};

}  // namespace sfe::detail
