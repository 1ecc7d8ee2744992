// What must be added to the sum over a surface's nodes, at targets that are near some of its patches. The host only
// lists the patches and vectors of targets that may be near. Rules are planned and summed on the back end.
#pragma once

#include "layers/congruence.hpp"
#include "layers/device_surface.hpp"

namespace sfe::detail {

/// A part of the near field, as weights of the patches' unknowns. Each tile has a vector of pairs.
struct Couplings {
    Array<double> weights;
    Array<CouplingTile> tiles;
    Array<Index> unknowns;  ///< The one that is at each pair's target, or -1.
    ListedSums to_slots;
};

class NearField {
public:
    /// The arguments must outlive it. It serves any shift, with the kernel's accuracy and direction. If any patches
    /// are chosen, it leaves the others out.
    NearField(const DeviceSurface& surface, const DeviceTargets& targets, const LayerKernel& kernel,
              std::span<const Index> chosen = {});

    /// The sums have a row for each slot, a column for each part of each column, and one for the angle.
    void add(const LayerKernel& kernel, const DeviceDensities& densities, MatrixView sums) const;
    /// The same where target i is at unknown i, with the `UnknownMember` rules. `heed` is told the bytes that are about
    /// to be taken, and may throw.
    [[nodiscard]] std::vector<Couplings> add_and_keep(const LayerKernel& kernel, const DeviceDensities& densities,
                                                      MatrixView sums, const double* rules,
                                                      const std::function<void(double)>& heed) const;

private:
    [[nodiscard]] double far_distance(const LayerPatch& patch, const RuleAim& aim) const;
    [[nodiscard]] std::vector<NearTask> list_tasks(const RuleAim& aim, std::span<const Index> patches) const;
    /// The first pair of each chain of congruent ones, and the next of each pair. A slot of -1 has no pair.
    [[nodiscard]] std::array<std::vector<std::int32_t>, 2> chain_pairs(const Congruence& congruence,
                                                                       std::span<const CouplingTile> tiles,
                                                                       std::span<const Index> slots) const;
    /// Plans a batch of tasks at a time, and gives `sum` the kernel for all their pairs, less its results.
    void in_batches(const LayerKernel& kernel, const DeviceDensities& densities, std::span<const Index> patches,
                    const std::function<void(std::span<const NearTask>, NearIntegrals)>& sum) const;

    const DeviceSurface& surface_;
    const DeviceTargets& targets_;
    std::span<const Index> patches_;
    double e_folds_;
    std::vector<double> clearances_;
    Array<double> device_clearances_;
};

}  // namespace sfe::detail
