// Where the libraries are that sfe loads on demand.
#pragma once

#include <string>
#include <string_view>

namespace sfe::detail {

/// The path of a file beside sfe's own library.
std::string beside_library(std::string_view name);

}  // namespace sfe::detail
