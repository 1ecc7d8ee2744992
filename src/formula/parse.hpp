// From a formula's text to a field.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "sfe/field.hpp"

namespace sfe::detail {

using Parameters = std::map<std::string, std::complex<double>>;

/// Which variables a formula may use.
enum class Scope { constant, curve, position, domain, forcing, boundary_position, boundary, any };

/// A formula with none of its variables is a constant field. Any unknowns take the place of u.
Field compile_formula(const std::string& source, const Parameters& parameters, Scope scope,
                      std::span<const std::string> unknowns = {});
/// Refuses names that a formula could not tell from each other, from the parameters or from its own.
void check_unknown_names(std::span<const std::string> names, const Parameters& parameters = {});
/// A parameter hides any built-in name, except those of the place, the time and the normal, which are refused.
void check_parameter_name(const std::string& name);

}  // namespace sfe::detail
