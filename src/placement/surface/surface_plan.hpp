// The patches of a domain's surface, with a grading and a polynomial order along each axis, and how they are refined.
#pragma once

#include "backend/kernels/grading.hpp"
#include "placement/surface/surface_edges.hpp"

namespace sfe::detail {

struct GradedPatch {
    SurfacePatch shape;
    Index sheet = 0;
    std::array<Grading, 2> gradings;
    std::array<int, 2> orders{};  ///< How many unknowns it has along each axis.
};

struct SurfaceGoal {
    double tolerance;
    std::vector<BodyGoal> bodies{{}};
    std::vector<double> times{0.0};  ///< At which the data are searched for jumps.
};

struct Tail {
    double size = 0;  ///< What the terms that a companion lacks do to u.
    double e_fold_orders =
        0;  ///< How many orders the last terms have taken to fall by e, or 0 if they are too few to say.
};

/// For each patch and axis.
using PatchTails = std::vector<std::array<Tail, 2>>;

/// Whether a domain has a solid with edges or changes of condition, and patches for all its solids.
bool suits_patches(const Boundary& boundary);

class SurfacePlan {
public:
    /// With no partition, the domain is the one body. The boundary must outlive it.
    SurfacePlan(const Boundary& boundary, SurfaceGoal goal, const Partition* partition = nullptr);

    [[nodiscard]] std::vector<GradedPatch> patches() const;
    /// The same with lower orders. The difference between the two solutions is the estimate.
    [[nodiscard]] std::vector<GradedPatch> companion() const;
    [[nodiscard]] const SurfaceEdges& edges() const { return *edges_; }
    [[nodiscard]] const Sheets& sheets() const { return *sheets_; }
    /// An interface has two for each of its points.
    [[nodiscard]] Index unknowns() const;
    /// The most that a patch is longer than the wall behind it is thick, where no condition holds u.
    [[nodiscard]] double slenderness() const;
    [[nodiscard]] Sharpness sharpest() const;
    [[nodiscard]] double tolerance() const { return goal_.tolerance; }

    /// Plans for looser tolerances until it has no more than this many unknowns. False if even the loosest has more.
    bool thin_to(double most);
    /// Until it is refined, it does without the orders that thin walls and pads need for their second digit.
    void strip() { bare_ = true; }
    /// Raises orders, and cuts patches whose orders would be too high, so that the largest tail falls by this factor.
    void refine(PatchTails tails, double gain);

private:
    struct Planned {
        SurfacePiece piece;
        PieceEdges sides{};
        std::array<double, 2> boosts{};  ///< Orders beyond those that its size and the tolerance suggest.
        double wall = 0;                 ///< The thickness behind it, once that is known.
        bool held = false;               ///< Whether a condition holds u on it, over that thickness.
        std::array<double, 2> details{infinity, infinity};  ///< How near the edges behind it are, across each axis.

        /// Its length over that thickness, or 0 if it is held.
        [[nodiscard]] double slenderness(int axis) const { return held ? 0 : piece.shape.length(axis) / wall; }
    };

    [[nodiscard]] double wanted_order(const Planned& planned, int axis) const;
    /// Finds the edges, and cuts patches until no order is too high.
    void settle();
    /// Where it must be cut along an axis, with its ends.
    [[nodiscard]] std::vector<double> cuts_of(const Planned& planned, int axis) const;
    /// Cuts it evenly, into parts that together resolve what this order would.
    void divide(const Planned& planned, int axis, double order, std::vector<Planned>& result) const;

    SurfaceGoal goal_;
    double asked_;  ///< Its tolerance before any thinning.
    bool bare_ = false;
    std::shared_ptr<const Sheets> sheets_;
    std::vector<Planned> planned_;
    std::shared_ptr<const SurfaceEdges> edges_;
};

/// A companion's order, for one of the plan's.
int companion_order(int order);

}  // namespace sfe::detail
