// Data that vary in space and time, as a few fields times functions of time:
//     f(x, t) = the sum over terms j of U_j(x) q_j(t),   U_j = the sum over snapshots i of weights(i, j) f(x, t_i).
// It is Gaussian elimination, with complete pivoting, on a matrix of samples. Each U_j is at most 1, and q_j falls with
// j.
#pragma once

#include <optional>

#include "backend/small_matrix.hpp"
#include "geometry/common/site.hpp"
#include "support/piecewise_fit.hpp"

namespace sfe::detail {

struct VaryingData {
    /// The data at some sites, in the units that errors are to be judged in.
    std::function<std::vector<double>(std::span<const Site>, double time)> read;
    /// Well-spread sites, about twice as many for each step of fineness.
    std::function<std::vector<Site>(int fineness)> sites;
    bool steady = false;
    /// Some of a survey's witnesses, with the time of each.
    std::vector<std::pair<Site, double>> witnesses{};
    std::vector<double> witness_times{};  ///< Of all of them, ascending.
    std::vector<double> knots{};          ///< Known breaks, ascending.
};

struct Separation {
    std::vector<double> times{};  ///< Of the snapshots. There are as many terms.
    SmallMatrix weights{};
    /// The series are those of each q_j, and last a constant that bounds what the sum misses there.
    std::vector<FittedSpan> spans{};
};

/// Up to `end`, to a tolerance relative to the largest value. Nothing if that takes too many terms or spans.
std::optional<Separation> separate(const VaryingData& data, double end, double tolerance);

}  // namespace sfe::detail
