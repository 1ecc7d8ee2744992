// Files that users may hope to have read, and that are not.
#pragma once

#include <string>
#include <string_view>

namespace sfe::detail {

/// Refuses a file of a known format that has no reader, saying what it is and what to save in its place.
void refuse_other_formats(std::string_view bytes, const std::string& extension);

}  // namespace sfe::detail
