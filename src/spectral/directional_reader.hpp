// High derivatives of a grid function along given directions.
#pragma once

#include "spectral/nufft.hpp"

namespace sfe::detail {

/// Derivatives of any order along a direction at each point, from the spectral partial derivatives.
class DirectionalReader {
public:
    DirectionalReader(const PeriodicGrid& periodic, Oversampler& oversampler, std::vector<Reading> readings);

    void prepare(int order);
    /// For a prepared order. The result has a column for each spectrum.
    void read(const Complex* spectra, double scale, int order, MatrixView result);

private:
    struct Partial {
        Axes<Index> orders;
        Array<double> weights;
    };

    const PeriodicGrid& periodic_;
    Oversampler& oversampler_;
    std::vector<Reading> readings_;
    DeviceReadings points_;
    Stencils stencils_;
    std::vector<std::vector<Partial>> partials_;
};

}  // namespace sfe::detail
