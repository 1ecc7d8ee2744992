// Calls to the user's data.
#pragma once

#include "sfe/field.hpp"

namespace sfe::detail {

/// Evaluates data in the domain, and refuses values that are not finite.
void evaluate_inside(const Field& field, std::span<const Sample> samples, std::span<double> values, const char* name,
                     int dimension);

}  // namespace sfe::detail
