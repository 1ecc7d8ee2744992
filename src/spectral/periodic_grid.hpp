// A periodic grid on a back end, with its FFTs and wavenumbers.
#pragma once

#include <array>
#include <memory>
#include "backend/axes.hpp"
#include "backend/executor.hpp"
#include "spectral/grids.hpp"

namespace sfe::detail {

class PeriodicGrid {
public:
    PeriodicGrid(Executor& given_executor, const Grid& given_grid);

    [[nodiscard]] Axes<const double*> wavenumbers() const {
        return {wavenumbers_[0].data(), wavenumbers_[1].data(), wavenumbers_[2].data()};
    }
    [[nodiscard]] Index lines() const { return shape.first * shape.second; }

    Executor& executor;
    Grid grid;
    Axes<Index> shape;
    Axes<Index> half_shape;
    Axes<double> lower;
    Index size;
    Index modes;
    std::unique_ptr<Transform> transform;

private:
    std::array<Array<double>, 3> wavenumbers_;
};

}  // namespace sfe::detail
