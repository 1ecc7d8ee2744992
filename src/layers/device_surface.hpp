// A surface, its densities and its targets, as the kernels of layers read them.
#pragma once

#include "layers/layer_mesh.hpp"

namespace sfe::detail {

/// Points in the order of a tree, each of whose nodes has consecutive slots.
struct SortedPoints {
    BoxTree tree;
    Index count = 0;
    SmallMatrix table;  ///< A row for each slot, and a column for each member.
};

/// Targets, whose tree has a vector of them in each leaf. The last is repeated to fill its vector.
SortedPoints sorted_targets(std::span<const LayerTarget> targets);
/// With a column for each `TargetMember`, and rows to spare for a last vector that starts anywhere.
SmallMatrix table_of(std::span<const LayerTarget> targets, std::span<const Index> order);

inline Tile tile_of(MatrixView table) { return {table.data, table.stride}; }

/// What is made once for a mesh. Its unknowns are in the order of its patches.
struct MeshTables {
    explicit MeshTables(const LayerMesh& mesh);

    std::vector<LayerPatch> patches;
    std::vector<Point> coefficients;
    std::vector<double> lifts;
    SmallMatrix nodes;
    SortedPoints sources;        ///< The nodes again.
    std::vector<double> shares;  ///< Of those.
    Index unknowns = 0;
};

class DeviceSurface {
public:
    /// The arguments must outlive it.
    DeviceSurface(Executor& given_executor, const LayerMesh& given_mesh);

    [[nodiscard]] SurfaceView view() const;
    /// Of the nodes' table, and of densities.
    [[nodiscard]] Index stride() const { return tables.nodes.rows; }

    Executor& executor;
    const LayerMesh& mesh;
    const MeshTables& tables;
    Lent<Index> source_order;
    Lent<double> source_shares;
    Lent<double> source_table;

private:
    Lent<LayerPatch> patches_;
    Lent<Point> coefficients_;
    Lent<double> lifts_;
    Lent<double> nodes_;
    Lent<double> gauss_;
};

/// They start as zeros.
class DeviceDensities {
public:
    DeviceDensities(const DeviceSurface& surface, Index columns, Index parts);
    template <class Scalar>
    DeviceDensities(const DeviceSurface& surface, const Densities<Scalar>& given)
        : DeviceDensities(surface, given.single.columns, parts_of<Scalar>) {
        set(0, DeviceMatrix(executor_, given.single));
        has_dipoles = std::ranges::any_of(given.dipole.entries, [](Scalar value) { return value != 0.0; });
        if (has_dipoles) set(1, DeviceMatrix(executor_, given.dipole));
    }

    /// From a row for each node. Real densities take the real parts.
    void set(Index layer, MatrixView values);
    /// A column for each part of each column.
    [[nodiscard]] MatrixView layer(Index index) const { return table_.some_columns(index * width(), width()); }
    [[nodiscard]] Index width() const { return table_.columns / 2; }
    [[nodiscard]] DensityView view() const { return {table_.data, width() / parts_, parts_, table_.stride}; }

    bool has_dipoles = true;

private:
    Executor& executor_;
    Index parts_;
    DeviceMatrix table_;
};

/// to(i, j) = the parts of column j at slot i, or at `slots[i]`, from a column for each part.
void join_parts(Executor& executor, MatrixView from, const Index* slots, MatrixView to);

/// A kernel's screening on a back end, for distances up to `longest`. With one part there is none.
class DeviceScreening {
public:
    DeviceScreening(Executor& executor, const LayerKernel& kernel, Index parts, double longest);
    [[nodiscard]] const Screening& view() const { return view_; }

private:
    Array<double> series_;
    Screening view_;
};

/// Targets on a surface's back end.
struct DeviceTargets {
    DeviceTargets(const DeviceSurface& surface, std::span<const LayerTarget> targets);

    /// In whole vectors.
    [[nodiscard]] Index slots() const { return whole_multiple(points.count, vector_lanes); }

    SortedPoints points;
    DeviceMatrix table;
    double longest;  ///< More than any distance to a node.
};

}  // namespace sfe::detail
