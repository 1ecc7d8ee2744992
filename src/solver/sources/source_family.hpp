// The default family: point sources outside the domain, added to a smooth continuation of the forcing.
#pragma once

#include "solver/family.hpp"
#include "solver/sources/source_fit.hpp"

namespace sfe::detail {

/// The fit may have a smaller shift than the solver, if both are positive: its boundary layer then stands in for a
/// thinner one.
FamilyMaker source_family(const Context& context, std::shared_ptr<SourceFit> fit);

}  // namespace sfe::detail
