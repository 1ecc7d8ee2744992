// Patches that a rigid motion takes into one another, node for node, and the targets that they then see alike.
#pragma once

#include <string_view>

#include "layers/layer_mesh.hpp"

namespace sfe::detail {

class Congruence {
public:
    /// Pairs with one key have the same integrals, to well within the accuracy.
    using Key = std::array<Index, 4>;
    struct Hash {
        std::size_t operator()(const Key& key) const {
            return std::hash<std::string_view>{}({reinterpret_cast<const char*>(key.data()), sizeof key});
        }
    };

    Congruence(const LayerMesh& mesh, double accuracy);

    /// Congruent patches have the same number.
    [[nodiscard]] Index kind(Index patch) const { return frames_[patch].kind; }
    [[nodiscard]] bool is_unique(Index patch) const { return counts_[kind(patch)] == 1; }
    [[nodiscard]] Key key(Index patch, Point target) const;

private:
    struct Frame {
        Point centre;
        std::array<Point, 3> axes;  ///< Divided by the distance that counts as none.
        Index kind = 0;

        [[nodiscard]] Index along(int axis, Point vector) const { return std::llrint(dot(axes[axis], vector)); }
    };

    std::vector<Frame> frames_;
    std::vector<Index> counts_;
};

}  // namespace sfe::detail
