// The Cholesky factor of a banded matrix, held as block columns on a back end.
#pragma once

#include <functional>
#include "backend/executor.hpp"
#include "support/basics.hpp"

namespace sfe::detail {

class BandedCholesky {
public:
    /// A block column, from its diagonal down.
    struct Panel {
        Index first;
        MatrixView view;
    };

    /// Entries vanish where the ascending keys of their row and column differ by more than `reach`.
    BandedCholesky(Executor& executor, std::span<const double> keys, double reach, Index panel_width);

    /// How many doubles `factor` will allocate.
    [[nodiscard]] Index entries() const { return entries_; }
    [[nodiscard]] Index bandwidth() const { return bandwidth_; }

    /// Has each panel filled, and factors in place. False if the matrix is not positive definite.
    [[nodiscard]] bool factor(const std::function<void(const Panel&)>& fill);
    /// values = inverse(matrix) values
    void solve(MatrixView values) const;
    /// By a few steps of the power method, which is enough to show an eigenvalue that stands out.
    [[nodiscard]] double inverse_norm() const;

private:
    void allocate();

    Executor& executor_;
    Index size_;
    Index entries_ = 0;
    Index bandwidth_ = 0;
    std::vector<Panel> panels_;
    Array<double> storage_;
};

}  // namespace sfe::detail
