// Weighted sums of arrays.
#pragma once

#include "backend/executor.hpp"

namespace sfe::detail {

struct Term {
    double weight;
    const double* array;
};

/// result = the sum of the terms. The result may be the array of one of the first six.
void combine(Executor& executor, double* result, Index size, std::span<const Term> terms);

inline void combine(Executor& executor, double* result, Index size, std::initializer_list<Term> terms) {
    combine(executor, result, size, std::span(terms.begin(), terms.size()));
}

}  // namespace sfe::detail
