// Eigenvalues of the small matrices that iterations bring back. Always on the host.
#pragma once

#include <cstdint>
#include <vector>

namespace sfe::detail {

/// Column-major.
struct SmallMatrix {
    std::int64_t rows = 0;
    std::int64_t columns = 0;
    std::vector<double> entries;

    SmallMatrix() = default;
    SmallMatrix(std::int64_t height, std::int64_t width) : rows(height), columns(width), entries(height * width) {}

    double& operator()(std::int64_t row, std::int64_t column) { return entries[column * rows + row]; }
    double operator()(std::int64_t row, std::int64_t column) const { return entries[column * rows + row]; }
};

struct SmallEigensystem {
    std::vector<double> values;
    SmallMatrix vectors;
};

/// Ascending, with orthonormal vectors.
SmallEigensystem symmetric_eigensystem(SmallMatrix matrix);
/// Real parts of the eigenvalues. A complex pair gives the real and imaginary parts of its vector.
SmallEigensystem general_eigensystem(SmallMatrix matrix);
/// a b, or a' b.
SmallMatrix product(const SmallMatrix& a, const SmallMatrix& b, bool transpose_a = false);

}  // namespace sfe::detail
