// Suggestions for a word that is not known.
#pragma once

#include <string>
#include <vector>

namespace sfe::detail {

inline constexpr unsigned ascii_codes = 128;
/// The limit on a name, past which the rest of a word does not help to match it.
inline constexpr std::size_t longest_name = 100;

/// The candidate that is a likely slip away from a word, or that it starts or ends with. Empty if none is.
std::string likely_word(const std::string& word, const std::vector<std::string>& candidates);

}  // namespace sfe::detail
