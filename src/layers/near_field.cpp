#include "layers/near_field.hpp"

#include <memory_resource>
#include <unordered_map>

#include "backend/batches.hpp"

namespace sfe::detail {
namespace {

// A rule of n points errs by rho^(-2n) if the ellipse with that parameter holds no singularity. So the ellipse's image
// must not reach the target.
void find_clearances(const Grading& grading, double e_folds, double* clearances) {
    // Points along an ellipse's upper half, at which its image is measured.
    constexpr int ellipse_samples = 16;
    const Number turn = std::polar(1.0, pi / ellipse_samples);
    for (int halves = 1; halves <= RuleAim::clearances_each; ++halves) {
        const double rho = std::exp(e_folds / halves);
        double furthest = 0;
        Number phase = 1;
        for (int i = 0; i <= ellipse_samples; ++i, phase *= turn) {
            const Number image = grading.place(0.5 + 0.25 * (rho * phase + std::conj(phase) / rho));
            furthest =
                std::max(furthest, square(image.real() - std::clamp(image.real(), 0.0, 1.0)) + square(image.imag()));
        }
        clearances[halves - 1] = std::sqrt(furthest);
    }
}

}  // namespace

// A derivative's kernel is two factors of e harder.
NearField::NearField(const DeviceSurface& surface, const DeviceTargets& targets, const LayerKernel& kernel,
                     std::span<const Index> chosen)
    : surface_(surface),
      targets_(targets),
      patches_(chosen.empty() ? std::span(surface.mesh.tree.order()) : chosen),
      e_folds_(-std::log(kernel.accuracy) + (kernel.directed ? 2 : 0)),
      clearances_(Index{RuleAim::clearances_each} * Grading::most_power * Grading::most_power) {
    for (const MeshPatch& patch : surface.mesh.patches) {
        for (const Grading& grading : patch.gradings) {
            double* own = &clearances_[Index{RuleAim::clearances_each} * grading.kind()];
            if (*own == 0) find_clearances(grading, e_folds_, own);
        }
    }
    device_clearances_ = {surface.executor, clearances_};
}

double NearField::far_distance(const LayerPatch& patch, const RuleAim& aim) const {
    double distance = 0;
    for (const LayerPatch::Axis& axis : patch.axes) {
        const double* clearances = &clearances_[Index{RuleAim::clearances_each} * axis.grading.kind()];
        const double turn = std::max(axis.turn, epsilon);
        const auto needed = [&](double points) {
            const auto halves = static_cast<Index>(2 * points);
            return halves < 1 ? infinity : axis.length * std::expm1(turn * clearances[halves - 1]) / turn;
        };
        const double points = RuleAim::free_points(axis);
        distance =
            std::max({distance, needed(points), std::min(aim.reach, needed(points - aim.wave_points(axis.length, 0)))});
    }
    return distance;
}

std::vector<NearTask> NearField::list_tasks(const RuleAim& aim, std::span<const Index> patches) const {
    std::vector<NearTask> tasks;
    const auto& nodes = targets_.points.tree.nodes();
    std::vector<Index> open;
    for (const Index index : patches) {
        const LayerPatch& patch = surface_.tables.patches[index];
        const double far = far_distance(patch, aim);
        for (open = {0}; !open.empty();) {
            const BoxTree::Node& node = nodes[open.back()];
            open.pop_back();
            if (distance_between(node.bounds, patch.bounds) > far) continue;
            if (node.leaf()) {
                tasks.push_back({static_cast<int>(index), static_cast<int>(node.begin), far});
            } else {
                open.insert(open.end(), {node.right, node.left});
            }
        }
    }
    return tasks;
}

void NearField::in_batches(const LayerKernel& kernel, const DeviceDensities& densities, std::span<const Index> patches,
                           const std::function<void(std::span<const NearTask>, NearIntegrals)>& sum) const {
    Executor& executor = surface_.executor;
    const RuleAim aim{e_folds_, kernel.wavenumber(), kernel.reach(), kernel.directed ? 1 : 0,
                      device_clearances_.data()};
    const std::vector<NearTask> tasks = list_tasks(aim, patches);
    const DeviceScreening screening(executor, kernel, densities.view().parts, targets_.longest);
    // A pair's plan and its sums together take about what four points of a batch of grids do, for a few columns.
    const Index most =
        std::min(count_of(tasks), executor.traits().batch_points / (vector_lanes * (4 + densities.width() / 8)) + 1);
    const Array<RulePlan> plans(executor, most * vector_lanes);
    // The flags of one vector more stay clear, for pairs that only fill a tile.
    Array<Flag> flags(executor, (most + 1) * vector_lanes);
    in_groups(count_of(tasks), most, [&](Index first, Index count) {
        const auto own = std::span(tasks).subspan(first, count);
        const Lent<NearTask> listed(executor, own);
        flags.clear();
        executor.launch(PlanRules{.flags = flags.data(),
                                  .plans = plans.data(),
                                  .tasks = listed.data(),
                                  .surface = surface_.view(),
                                  .targets = tile_of(targets_.table),
                                  .target_count = targets_.points.count,
                                  .aim = aim},
                        count, vector_lanes);
        sum(own, {.sums = nullptr,
                  .pairs = count * vector_lanes,
                  .flags = flags.data(),
                  .plans = plans.data(),
                  .tasks = listed.data(),
                  .surface = surface_.view(),
                  .targets = tile_of(targets_.table),
                  .densities = densities.view(),
                  .screening = screening.view(),
                  .directed = aim.directed,
                  .closest = square(epsilon * norm(extent(surface_.mesh.tree.nodes()[0].bounds)))});
    });
}

void NearField::add(const LayerKernel& kernel, const DeviceDensities& densities, MatrixView sums) const {
    Executor& executor = surface_.executor;
    in_batches(kernel, densities, patches_, [&](std::span<const NearTask> tasks, NearIntegrals integrals) {
        const DeviceMatrix found(executor, integrals.pairs, sums.columns);
        integrals.sums = found.data;
        executor.launch(integrals, integrals.pairs, 1);
        std::vector<Index> slots(integrals.pairs);
        for (Index i = 0; i < integrals.pairs; ++i) slots[i] = tasks[i / vector_lanes].first_slot + i % vector_lanes;
        ListedSums(executor, slots).add(executor, found, sums);
    });
}

std::array<std::vector<std::int32_t>, 2> NearField::chain_pairs(const Congruence& congruence,
                                                                std::span<const CouplingTile> tiles,
                                                                std::span<const Index> slots) const {
    std::vector<std::int32_t> leaders;
    std::vector<std::int32_t> followers(slots.size(), -1);
    struct Chain {
        std::int32_t last;
        int length;
    };
    std::pmr::monotonic_buffer_resource memory;
    std::pmr::unordered_map<Congruence::Key, Chain, Congruence::Hash> chains(slots.size(), &memory);
    // A longer chain would save little more, and would keep the other threads waiting.
    constexpr int longest_chain = 32;
    const SmallMatrix& table = targets_.points.table;
    for (std::int32_t pair = 0; pair < count_of(slots); ++pair) {
        const Index patch = tiles[pair / vector_lanes].patch;
        const Index slot = slots[pair];
        if (slot < 0 || congruence.is_unique(patch)) {
            leaders.push_back(pair);
            continue;
        }
        const Point place{table(slot, target_place), table(slot, target_place + 1), table(slot, target_place + 2)};
        Chain& chain = chains[congruence.key(patch, place)];
        (chain.length == 0 ? leaders.emplace_back() : followers[chain.last]) = pair;
        chain = {pair, (chain.length + 1) % longest_chain};
    }
    return {std::move(leaders), std::move(followers)};
}

// Only the pairs that are flagged take memory, so the host must learn which those are.
std::vector<Couplings> NearField::add_and_keep(const LayerKernel& kernel, const DeviceDensities& densities,
                                               MatrixView sums, const double* rules,
                                               const std::function<void(double)>& heed) const {
    Executor& executor = surface_.executor;
    std::vector<Couplings> result;
    // Only pairs of one batch can share.
    const Congruence congruence(surface_.mesh, kernel.accuracy);
    std::vector<Index> patches(patches_.begin(), patches_.end());
    std::ranges::stable_sort(patches, {}, [&](Index patch) { return congruence.kind(patch); });
    in_batches(kernel, densities, patches, [&](std::span<const NearTask> tasks, NearIntegrals integrals) {
        std::vector<Flag> flags(integrals.pairs);
        executor.download(flags.data(), integrals.flags, flags.size());
        std::vector<std::int32_t> chosen;
        std::vector<Index> slots;
        std::vector<CouplingTile> tiles;
        Index doubles = 0;
        for (Index i = 0, next = 0; i < integrals.pairs; ++i) {
            if (flags[i] == 0) continue;
            const NearTask& task = tasks[i / vector_lanes];
            if (next == count_of(chosen) || tiles.back().patch != task.patch) {
                tiles.push_back({doubles, task.patch});
                doubles += vector_lanes * densities.view().parts * surface_.mesh.patches[task.patch].unknowns();
                next = count_of(chosen);
                chosen.resize(next + vector_lanes, static_cast<std::int32_t>(integrals.pairs));
                slots.resize(chosen.size(), -1);
            }
            chosen[next] = static_cast<std::int32_t>(i);
            slots[next++] = task.first_slot + i % vector_lanes;
        }
        heed(bytes_of(static_cast<double>(doubles)));
        std::vector<Index> unknowns;
        for (const Index slot : slots) unknowns.push_back(slot < 0 ? -1 : targets_.points.tree.order()[slot]);
        Couplings& own = result.emplace_back(
            Couplings{{executor, doubles}, {executor, tiles}, {executor, unknowns}, {executor, slots}});
        own.weights.clear();
        const Lent<std::int32_t> listed(executor, chosen);
        const DeviceMatrix found(executor, count_of(chosen), sums.columns);
        std::tie(integrals.sums, integrals.pairs, integrals.chosen) = std::tuple(found.data, found.rows, listed.data());
        std::tie(integrals.couplings, integrals.tiles, integrals.unknown_rules) =
            std::tuple(own.weights.data(), own.tiles.data(), rules);
        const auto chains = chain_pairs(congruence, tiles, slots);
        const Lent<std::int32_t> leaders(executor, chains[0]);
        const Lent<std::int32_t> followers(executor, chains[1]);
        std::tie(integrals.leaders, integrals.followers) = std::pair(leaders.data(), followers.data());
        executor.launch(integrals, count_of(chains[0]), 1);
        own.to_slots.add(executor, found, sums);
    });
    return result;
}

}  // namespace sfe::detail
