// A solution as a function on the host: a trigonometric polynomial, a polynomial in |x|^2, and sources or layers.
#pragma once

#include <memory>
#include <vector>

#include "backend/small_matrix.hpp"
#include "geometry/boundary.hpp"
#include "operators/radial.hpp"
#include "solver/layers/layer_set.hpp"
#include "solver/shifted_set.hpp"
#include "spectral/nufft.hpp"

namespace sfe::detail {

struct SourceSet {
    Radial radial;
    std::vector<Site> sources;
    std::shared_ptr<TreeOnDemand<double>> tree = std::make_shared<TreeOnDemand<double>>();
};

struct Piecewise;

struct Expansion {
    Grid grid{};
    FineGrid fine{};
    std::vector<Complex> spectrum{};  ///< Normalised. It may be empty.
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
    std::shared_ptr<const ShiftedSet> shifted{};
    std::vector<double> shifted_weights{};
    /// If not null, it adds what a caller's own function gives to the values of some readings.
    std::function<void(std::span<const Reading>, std::span<double>)> given{};
    std::vector<double> higher_powers{};        ///< Times |x|^4, |x|^6 and so on.
    std::shared_ptr<const Piecewise> pieces{};  ///< If not null, it adds a function of its own in each subdomain.
    std::shared_ptr<const LayerSet> layers{};
    std::vector<double> layer_weights{};
};

/// A reading of the sum over k of coefficients[k] |x|^(2k + 2).
template <class Scalar>
Scalar read_even_powers(std::span<const Scalar> coefficients, const Reading& reading) {
    const Point x = reading.anchor + reading.offset;
    Scalar sum = 0;
    for (auto k = coefficients.size(); k > 0; --k)
        sum = sum * dot(x, x) + coefficients[k - 1] * (reading.weight * dot(x, x) +
                                                       static_cast<double>(2 * k) * dot(x, reading.direction));
    return sum;
}

/// Its `quadratic` and then its `higher_powers`.
std::vector<double> even_powers_of(const Expansion& expansion);

/// One row for each reading and one column for each expansion. These must come from one solver.
SmallMatrix evaluate(std::span<const Expansion> expansions, std::span<const Reading> readings, int threads);

inline std::vector<double> evaluate(const Expansion& expansion, std::span<const Reading> readings, int threads) {
    return evaluate(std::span(&expansion, 1), readings, threads).entries;
}

/// The same for two sets, which share the work on any shifted sources that they have in common.
std::pair<SmallMatrix, SmallMatrix> evaluate_both(std::span<const Expansion> first, std::span<const Expansion> second,
                                                  std::span<const Reading> readings, int threads);

/// A normalised spectrum on the back end as an expansion on the host. Another download may share its wait.
Expansion expansion_of(const PeriodicGrid& periodic, Oversampler& oversampler, const Array<Complex>& spectrum,
                       Transfer also = {});

Expansion combination(std::span<const Expansion> expansions, std::span<const double> weights);

/// Whether a patch of a periodic box may. One that does not adds nothing to the totals, and needs no spectrum.
bool may_meet_boundary(const Region& region, const Bounds& box, const Bounds& patch);
/// Where an expansion's patches are.
std::vector<Zone> zones_of(const std::shared_ptr<const std::vector<Expansion>>& patches);

/// Adds what these patches give, repeated with a box, to the values of the readings.
void add_patches(Executor& executor, std::span<const Expansion> patches, const Grid& box,
                 std::span<const Reading> readings, double* values);

}  // namespace sfe::detail
