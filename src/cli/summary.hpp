// The report as a person reads it.
#pragma once

#include "cli/report.hpp"

namespace sfe::cli {

/// Each number has only the digits that its estimate vouches for.
std::string summarise(const Json& report, const detail::Problem& problem, const Outcome& outcome);

}  // namespace sfe::cli
