// The span of the last few solutions of A x = side. The next solve starts from the mix of them that leaves the least
// residual, which for a smooth run of sides is as good as an extrapolation, and does not magnify their errors.
#pragma once

#include "backend/device_matrix.hpp"

namespace sfe::detail {

/// None of its calls allocates or waits.
class PastSolutions {
public:
    PastSolutions(Executor& executor, Index rows);

    /// For another A.
    void forget();
    /// Writes that mix, and takes its image from the side. The calls that it makes are always the same.
    void project(MatrixView side, MatrixView solution);
    /// What was then added to that solution, and A times it. It destroys both.
    void remember(MatrixView change, MatrixView image);

private:
    void make_room();

    Executor& executor_;
    /// The images are orthonormal. Columns that are not in use are zeros.
    DeviceMatrix vectors_;
    DeviceMatrix images_;
    DeviceMatrix mixes_;  ///< Each of the last solutions, in those terms.
    DeviceMatrix shares_;
    DeviceMatrix turn_;
    DeviceMatrix spare_;
    Index used_ = 0;
    Index solves_ = 0;
};

}  // namespace sfe::detail
