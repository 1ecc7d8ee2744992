// Orthonormal combinations of a few vectors, from their inner products.
#pragma once

#include "backend/small_matrix.hpp"

namespace sfe::detail {

/// Throws a NumericalError if an iteration's inner products have overflowed.
void check_finite(const SmallMatrix& products);

/// The combinations that make vectors with this Gram matrix orthonormal, and that change them least.
SmallMatrix inverse_square_root(SmallMatrix gram);

}  // namespace sfe::detail
