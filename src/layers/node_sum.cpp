#include "layers/node_sum.hpp"

#include "backend/batches.hpp"

namespace sfe::detail {
namespace {

// Making proxies costs about as much as this many targets do, or sources.
const LayerKernel* if_proxies_pay(const LayerKernel& kernel, const DeviceSurface& surface,
                                  const DeviceTargets& targets) {
    return std::min(surface.tables.sources.count, targets.points.count) > least_points_for_proxies ? &kernel : nullptr;
}

}  // namespace

NodeSum::NodeSum(const DeviceSurface& surface, const DeviceTargets& targets, const LayerKernel& kernel, Index parts)
    : surface_(surface),
      kernel_(kernel),
      parts_(parts),
      screening_(surface.executor, kernel, parts, targets.longest),
      sources_(surface, surface.tables.sources,
               matrix_at(surface.source_table.data(), surface.tables.sources.count, node_members),
               if_proxies_pay(kernel, surface, targets), 1),
      targets_(surface, targets.points, targets.table.some_columns(0, target_patch),
               if_proxies_pay(kernel, surface, targets), vector_lanes) {
    list_runs();
}

// Each cluster of targets has two lists: for its points, and for its proxies.
void NodeSum::pair_clusters(Index target, Index source, std::vector<std::vector<SlotRun>>& lists) const {
    const ProxyTree::Cluster& to = targets_.clusters()[target];
    const ProxyTree::Cluster& from = sources_.clusters()[source];
    const double gap = distance_between(to.box, from.box);
    if (gap > kernel_.reach()) return;
    const auto stands_in = [&](const ProxyTree::Cluster& cluster) {
        return cluster.proxies.count > 0 && gap >= proxy_separation * cluster.half_side();
    };
    const bool to_proxies = stands_in(to);
    const bool from_proxies = stands_in(from);
    if ((to_proxies || !to.has_proxies_below) && (from_proxies || !from.has_proxies_below)) {
        lists[2 * target + (to_proxies ? 1 : 0)].push_back(from_proxies ? from.proxies : from.points);
        return;
    }
    const auto size = [](const ProxyTree::Cluster& cluster, bool settled) {
        return settled || cluster.left < 0 ? -1 : cluster.half_side();
    };
    if (size(to, to_proxies) > size(from, from_proxies)) {
        for (const Index child : {to.left, to.right}) pair_clusters(child, source, lists);
    } else {
        for (const Index child : {from.left, from.right}) pair_clusters(target, child, lists);
    }
}

void NodeSum::list_runs() {
    const auto& clusters = targets_.clusters();
    std::vector<std::vector<SlotRun>> lists(2 * clusters.size());
    pair_clusters(0, 0, lists);
    std::vector<SlotRun> runs;
    std::array<std::vector<SumGroup>, 2> groups;
    const auto assign = [&](const std::vector<SlotRun>& own, SlotRun slots) {
        const auto first_run = static_cast<int>(runs.size());
        runs.insert(runs.end(), own.begin(), own.end());
        for (int done = 0; done < slots.count; done += SumGroup::most_slots)
            groups[1 - slots.of_points].push_back({slots.first + done,
                                                   std::min(+SumGroup::most_slots, slots.count - done), first_run,
                                                   static_cast<int>(runs.size())});
    };
    for (std::size_t index = 0; index < clusters.size(); ++index) {
        const ProxyTree::Cluster& cluster = clusters[index];
        assign(lists[2 * index + 1], cluster.proxies);
        if (cluster.left < 0) {
            assign(lists[2 * index], cluster.points);
            continue;
        }
        for (const Index child : {cluster.left, cluster.right})
            std::ranges::copy(lists[2 * index], std::back_inserter(lists[2 * child]));
    }
    groups_ = {Array<SumGroup>(surface_.executor, groups[0]), Array<SumGroup>(surface_.executor, groups[1])};
    runs_ = {surface_.executor, runs};
}

void NodeSum::write(const DeviceDensities& densities, MatrixView result) const {
    Executor& executor = surface_.executor;
    const Index nodes = surface_.tables.sources.count;
    in_groups(densities.view().columns, kernel_.directed ? 1 : NodeSums::wide_columns, [&](Index first, Index count) {
        const Index columns = count == 1 ? 1 : NodeSums::wide_columns;
        const auto sorted = [&](Index layer) {
            DeviceMatrix own = DeviceMatrix::zeros(executor, sources_.table().rows, columns * parts_);
            pick_rows(executor, densities.layer(layer).some_columns(first * parts_, count * parts_),
                      surface_.source_order.data(), own.block(0, 0, nodes, count * parts_));
            return own;
        };
        const DeviceMatrix charges = sorted(0);
        const DeviceMatrix dipoles = densities.has_dipoles ? sorted(1) : DeviceMatrix();
        scale_rows(executor, charges, surface_.source_shares.data(), charges.some_rows(0, nodes));
        sources_.spread(charges.some_columns(0, count * parts_), dipoles.data);
        const DeviceMatrix found(executor, targets_.table().rows, columns * parts_);
        for (const int kind : {0, 1}) {
            // found = the sum of charge * G - dipole * dG/dn. Proxies read the value, whatever their points do.
            executor.launch(NodeSums{.result = found.data,
                                     .targets = tile_of(targets_.table()),
                                     .groups = groups_[kind].data(),
                                     .runs = runs_.data(),
                                     .sources = tile_of(sources_.table()),
                                     .charges = charges.data,
                                     .dipoles = dipoles.data,
                                     .columns = columns,
                                     .screening = screening_.view(),
                                     .directed = kernel_.directed && kind == 0 ? 1 : 0},
                            groups_[kind].size(), 1);
        }
        targets_.gather(found.some_columns(0, count * parts_), kernel_.directed);
        copy_matrix(executor, found, result.some_columns(first * parts_, count * parts_));
    });
}

void NodeSum::write_angles(MatrixView result) const {
    const DeviceDensities one(surface_, 1, 1);
    fill_matrix(surface_.executor, one.layer(1), 1);
    write(one, result);
}

}  // namespace sfe::detail
