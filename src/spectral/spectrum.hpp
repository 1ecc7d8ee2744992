// Trigonometric polynomials that are held on the host, and read by the NUFFT. As a basis, each has one weight.
#pragma once

#include "basis/basis.hpp"
#include "geometry/boundary.hpp"
#include "spectral/nufft.hpp"

namespace sfe::detail {

struct Spectrum : Basis {
    Spectrum() = default;
    /// From normalised modes on the back end. Another download may share their wait.
    Spectrum(const PeriodicGrid& periodic, Oversampler& oversampler, const Complex* given, Transfer also = {});

    [[nodiscard]] SmallMatrix read(const SmallMatrix& weights, std::span<const Reading> readings,
                                   int threads) const override;
    [[nodiscard]] std::optional<Term> potential(std::span<const double> weights, int threads) const override {
        return Term{std::make_shared<Spectrum>(inverse_laplacian(threads)), {weights[0]}};
    }
    /// It leaves out the mean.
    [[nodiscard]] Spectrum inverse_laplacian(int threads) const;

    /// The root mean square of the part whose wavenumber is over this share of the grid's highest along some axis.
    [[nodiscard]] double tail(double share) const;

    Grid grid{};
    FineGrid fine{};
    std::vector<Complex> modes;  ///< Only integrals need them.
    std::vector<double> oversampled;
};

/// Adds each one's readings to its column of the result. Some may be null.
void add_spectra(std::span<const Spectrum* const> spectra, std::span<const Reading> readings, int threads,
                 SmallMatrix& result);

/// Short-range fields on small, fine grids. Each dies away before its own box's walls, and repeats with a larger box.
struct Patches : Basis {
    [[nodiscard]] SmallMatrix read(const SmallMatrix& weights, std::span<const Reading> readings,
                                   int threads) const override;
    [[nodiscard]] std::optional<Term> potential(std::span<const double> weights, int threads) const override;

    Grid box{};
    std::vector<Spectrum> fields;
};

/// Where they are, if there are any.
std::vector<Zone> zones_of(const Patches* patches);

}  // namespace sfe::detail
