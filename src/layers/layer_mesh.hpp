// The nodes of a surface's patches, at which the densities of its two layers are held.
//
// If (-Laplace + z) w = 0 in the domain, Green's formula gives w from its flux and its values on the surface:
//     angle(x) w(x) = the integral of G dw/dn - w dG/dn,   G = exp(-sqrt(z) r) / r.
// The angle is the integral of -dG/dn with z = 0: 4 pi inside, and 2 pi on a face. It is always found by the same rules
// as the rest, so that their errors near x cancel.
#pragma once

#include "backend/device_matrix.hpp"
#include "backend/effort.hpp"
#include "placement/surface/surface_plan.hpp"

namespace sfe::detail {

struct MeshPatch : GradedPatch {
    /// Somewhat more than the unknowns, so that known data are followed more closely than the solution need be.
    std::array<int, 2> node_orders{};
    Index first_node = 0;
    bool fixed = false;  ///< Whether it has a Dirichlet condition all over.
    bool mixed = false;  ///< Whether the kind of condition changes within it. Each node then has an unknown.

    [[nodiscard]] Index nodes() const { return Index{node_orders[0]} * node_orders[1]; }
    [[nodiscard]] Index unknowns() const { return Index{orders[0]} * orders[1]; }
    /// With tangents for the graded coordinates, which run over [0, 1].
    [[nodiscard]] PatchPoint at_graded(Coordinates graded) const;
    [[nodiscard]] Coordinates graded_of(Coordinates where) const;
};

struct MeshTables;

struct LayerMesh {
    LayerMesh() = default;
    /// The patches are in the boundary's own coordinates, and have its labels.
    LayerMesh(const Boundary& boundary, std::vector<GradedPatch> graded, SurfaceEdges given_edges);

    /// A node's area for each unit of the graded square's.
    [[nodiscard]] double stretch(Index node) const { return nodes[node].weight / shares[node]; }
    /// Makes the tree and the tables.
    void prepare();

    std::vector<MeshPatch> patches;
    std::vector<Site> nodes;     ///< They are a rule for the surface. On a patch, the first axis runs fastest.
    std::vector<double> shares;  ///< Each node's of its patch's graded square.
    SurfaceEdges edges;
    double skin = 0;  ///< A point this near to the surface takes its value from the densities there.
    BoxTree tree;     ///< Of the patches.
    std::shared_ptr<const MeshTables> tables;
};

/// A row for each node, and a column for each function.
template <class Scalar>
struct Densities {
    /// dw/dn times the node's stretch, which stays smooth where a graded edge makes the first singular.
    DenseBlock<Scalar> single;
    DenseBlock<Scalar> dipole;  ///< w

    Densities(Index nodes, Index columns) : single(nodes, columns), dipole(nodes, columns) {}
};

/// The same functions on another mesh, each of whose patches is one of the first's or a part of one.
template <class Scalar>
Densities<Scalar> carried(const Densities<Scalar>& densities, const LayerMesh& from, const LayerMesh& to);

/// A point at which layers are read.
struct LayerTarget {
    Point place{};
    Point direction{};
    Index patch = -1;  ///< If it is known to lie on one.
    Coordinates graded{};
};

/// The Green's function, and how it is to be integrated.
struct LayerKernel {
    Number shift;
    double accuracy;  ///< Relative to the densities.
    bool directed = false;
    /// Rules that are planned for at least this wavenumber are the same for every shift.
    double least_wavenumber = 0;

    [[nodiscard]] Number kappa() const { return std::sqrt(shift); }
    [[nodiscard]] double wavenumber() const { return std::max(std::abs(kappa()), least_wavenumber); }
    /// Past this distance it no longer matters.
    [[nodiscard]] double reach() const;
};

/// Of reading a surface's layers at so many points, or of solving for as many unknowns.
Effort layer_effort(Index nodes, double accuracy, Index parts, Index targets, bool solving);

}  // namespace sfe::detail
