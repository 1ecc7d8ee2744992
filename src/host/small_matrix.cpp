// Small matrices are not worth a second thread.
#include "backend/small_matrix.hpp"

#include "host/lapack.hpp"
#include "support/threads.hpp"

namespace sfe::detail {

SmallEigensystem symmetric_eigensystem(SmallMatrix matrix) {
    const TeamSize team(1);
    std::vector<double> values(matrix.rows);
    host::check(LAPACKE_dsyevd(LAPACK_COL_MAJOR, 'V', 'U', host::narrow(matrix.rows), matrix.entries.data(),
                               host::narrow(matrix.rows), values.data()),
                "dsyevd");
    return {std::move(values), std::move(matrix)};
}

SmallEigensystem general_eigensystem(SmallMatrix matrix) {
    const TeamSize team(1);
    const int size = host::narrow(matrix.rows);
    SmallEigensystem result{std::vector<double>(size), SmallMatrix(size, size)};
    std::vector<double> imaginary(size);
    host::check(LAPACKE_dgeev(LAPACK_COL_MAJOR, 'N', 'V', size, matrix.entries.data(), size, result.values.data(),
                              imaginary.data(), nullptr, 1, result.vectors.entries.data(), size),
                "dgeev");
    return result;
}

SmallMatrix product(const SmallMatrix& a, const SmallMatrix& b, bool transpose_a) {
    const TeamSize team(1);
    SmallMatrix result(transpose_a ? a.columns : a.rows, b.columns);
    const auto view = [](const SmallMatrix& matrix) {
        return matrix_at(matrix.entries.data(), matrix.rows, matrix.columns);
    };
    host::multiply(1, view(a), transpose_a ? Use::transposed : Use::plain, view(b), Use::plain, 0, view(result));
    return result;
}

}  // namespace sfe::detail
