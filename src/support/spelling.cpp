#include "support/spelling.hpp"
#include <algorithm>
#include <numeric>

namespace sfe::detail {

std::string likely_word(const std::string& word, const std::vector<std::string>& candidates) {
    std::string best;
    std::size_t fewest = std::string::npos;
    for (const std::string& candidate : candidates) {
        std::vector<std::size_t> edits(candidate.size() + 1);
        std::iota(edits.begin(), edits.end(), 0);
        for (const char letter : word.substr(0, longest_name)) {
            std::size_t diagonal = edits[0]++;
            for (std::size_t j = 1; j < edits.size(); ++j) {
                const std::size_t changed =
                    diagonal + (std::tolower(static_cast<unsigned char>(letter)) == candidate[j - 1] ? 0 : 1);
                diagonal = edits[j];
                edits[j] = std::min({changed, edits[j] + 1, edits[j - 1] + 1});
            }
        }
        // Up to a third of the letters may be wrong, and two in any word of some length, as when they are swapped.
        const bool part =
            std::min(word.size(), candidate.size()) > 2 && (word.starts_with(candidate) || word.ends_with(candidate) ||
                                                            candidate.starts_with(word) || candidate.ends_with(word));
        const std::size_t allowed = std::max<std::size_t>(word.size() > 3 ? 2 : word.size() / 2, word.size() / 3);
        if (edits.back() < fewest && (part || edits.back() <= allowed)) {
            fewest = edits.back();
            best = candidate;
        }
    }
    return best;
}

}  // namespace sfe::detail
