// A solution as a function on the host: a trigonometric polynomial, a quadratic, and point sources.
#pragma once

#include <memory>
#include <vector>

#include "backend/small_matrix.hpp"
#include "geometry/boundary.hpp"
#include "operators/radial.hpp"
#include "spectral/nufft.hpp"

namespace sfe::detail {

struct SourceSet {
    Radial radial;
    std::vector<Site> sources;
};

struct Expansion {
    Grid grid{};
    FineGrid fine{};
    std::vector<Complex> spectrum{};  ///< Normalised.
    std::vector<double> oversampled{};
    double constant = 0;
    double quadratic = 0;  ///< Times |x|^2.
    std::shared_ptr<const SourceSet> sources{};
    std::vector<double> strengths{};
    /// For a problem that fixes u only up to a constant: what had to be taken off the Neumann data,
    /// or off the forcing if there is no boundary, for a solution to exist.
    double imbalance = 0;
    /// Short-range fields on small, fine grids. Each has only a spectral part, which dies away before its box's walls,
    /// and repeats with this expansion's box.
    std::shared_ptr<const std::vector<Expansion>> patches{};
};

/// One row for each reading and one column for each expansion. These must come from one solver.
SmallMatrix evaluate(std::span<const Expansion> expansions, std::span<const Reading> readings, int threads);

inline std::vector<double> evaluate(const Expansion& expansion, std::span<const Reading> readings, int threads) {
    return evaluate(std::span(&expansion, 1), readings, threads).entries;
}

/// A normalised spectrum on the back end as an expansion on the host.
Expansion expansion_of(const PeriodicGrid& periodic, Oversampler& oversampler, const Array<Complex>& spectrum);

Expansion combination(std::span<const Expansion> expansions, std::span<const double> weights);

/// Where an expansion's patches are.
std::vector<Zone> zones_of(const std::shared_ptr<const std::vector<Expansion>>& patches);

/// Adds what these patches give, repeated with a box, to the values of the readings.
void add_patches(Executor& executor, std::span<const Expansion> patches, const Grid& box,
                 std::span<const Reading> readings, double* values);

}  // namespace sfe::detail
