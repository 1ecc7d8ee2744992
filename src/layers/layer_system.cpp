#include "layers/layer_system.hpp"

#include "backend/batches.hpp"
#include "backend/krylov.hpp"

namespace sfe::detail {

LayerSystem::LayerSystem(const Resources& resources, const SurfaceLevel& level, std::span<const LayerKernel> kernels,
                         Index parts, std::span<const std::array<UnknownRules, 2>> rules)
    : resources_(resources), executor_(*resources.executor), level_(level), parts_(parts) {
    for (std::size_t body = 0; body < level.meshes.size(); ++body)
        firsts_.push_back(
            size() +
            bodies_.emplace_back(resources, *level.meshes[body], kernels[body], level.far_share, parts, rules[body])
                .size());
    twins_ = run_of(0, size());
    const auto start = [&](SurfaceLevel::Use use) {
        return firsts_[use.body] + level.meshes[use.body]->tables->patches[use.patch].first_unknown;
    };
    for (const auto& [first, second] : level.uses) {
        if (second.body < 0) continue;
        const auto [across, along] = level.meshes[first.body]->patches[first.patch].orders;
        for (Index k = 0; k < Index{across} * along; ++k) {
            const Index twin = start(second) + k % across + (along - 1 - k / across) * across;
            std::swap(twins_[start(first) + k], twins_[twin]);
        }
    }
    if (bodies_.size() > 1) device_twins_ = {executor_, twins_};
}

void LayerSystem::choose_groups(Index sides) {
    // One factorisation beats GMRES up to the least of these for one real side. More sides raise it, by their root, and
    // so does a GPU's dense algebra.
    static constexpr Range whole_group_unknowns{1800, 6000};
    // The share of the memory limit that one group may take.
    constexpr double group_memory_share = 0.25;
    const double whole = std::min(
        whole_group_unknowns.clamp(whole_group_unknowns.least *
                                   std::sqrt(static_cast<double>(sides * parts_) * executor_.traits().dense_advantage)),
        std::sqrt(group_memory_share * resources_.memory_limit / bytes_of(static_cast<double>(parts_))));
    // Otherwise groups have up to this many unknowns. Larger ones save steps, which repays their factors only where a
    // step's sums are long.
    const double group_unknowns = size() > 6000 ? 1800 : 900;
    const double most = static_cast<double>(size()) <= whole ? whole : group_unknowns;
    const BoxTree& tree = level_.tree;
    const auto unknowns_of = [&](SurfaceLevel::Use use) {
        return use.body < 0 ? 0 : level_.meshes[use.body]->patches[use.patch].unknowns();
    };
    std::vector<Index> before{0};
    for (const Index planned : tree.order())
        before.push_back(before.back() + unknowns_of(level_.uses[planned][0]) + unknowns_of(level_.uses[planned][1]));
    std::vector<Index> doubles(bodies_.size());
    for (const auto& mesh : level_.meshes) squares_.emplace_back(mesh->patches.size());
    double all = 0;
    for (std::vector<Index> waiting{0}; !waiting.empty();) {
        const BoxTree::Node& node = tree.nodes()[waiting.back()];
        waiting.pop_back();
        const Index count = before[node.end] - before[node.begin];
        if (!node.leaf() && static_cast<double>(count) > most) {
            waiting.insert(waiting.end(), {node.right, node.left});
            continue;
        }
        std::map<Index, GroupSquare> own;
        const auto for_each_use = [&](const auto& visit) {
            for (const Index planned : std::span(tree.order()).subspan(node.begin, node.end - node.begin)) {
                for (const SurfaceLevel::Use use : level_.uses[planned]) {
                    if (use.body >= 0) visit(use);
                }
            }
        };
        for_each_use([&](SurfaceLevel::Use use) {
            const Index first = level_.meshes[use.body]->tables->patches[use.patch].first_unknown;
            own.try_emplace(use.body, GroupSquare{first, 0, doubles[use.body]}).first->second.size += unknowns_of(use);
        });
        for_each_use([&](SurfaceLevel::Use use) { squares_[use.body][use.patch] = own[use.body]; });
        for (const auto& [body, square] : own) doubles[body] += parts_ * square.size * square.size;
        groups_.push_back({before[node.begin], count, {own.begin(), own.end()}});
        all += static_cast<double>(parts_ * count * count * (own.size() > 1 ? 2 : 1));
    }
    resources_.require_memory(bytes_of(all), text("the factors of ", size(), " unknowns on the surface"));
    for (const Index count : doubles) matrices_.emplace_back(executor_, count);
}

// A body's rows have its own square, and a column of its other square for each unknown that it shares. `places` has
// each unknown's place in the groups' order.
void LayerSystem::join_squares(Group& group, std::span<const Array<double>> across,
                               std::span<const Index> places) const {
    const auto view = [&](const Array<double>& all, GroupSquare square) {
        return matrix_at(all.data() + square.offset, parts_ * square.size, square.size).with_parts(parts_);
    };
    group.matrix = view(matrices_[group.squares[0].first], group.squares[0].second);
    if (group.squares.size() == 1) return;
    group.matrix = group.joined = DeviceMatrix::zeros(executor_, group.size, group.size, parts_);
    for (const auto& [body, square] : group.squares) {
        const Index first = firsts_[body] + square.first_unknown;
        const MatrixView rows = group.matrix.some_rows(places[first] - group.first, square.size);
        copy_matrix(executor_, view(matrices_[body], square),
                    rows.some_columns(places[first] - group.first, square.size));
        std::map<Index, Index> columns;
        for (Index i = 0; i < square.size; ++i) {
            if (twins_[first + i] != first + i) columns[places[twins_[first + i]] - group.first] = i;
        }
        for (auto run = columns.begin(); run != columns.end();) {
            const Index start = run->first;
            std::vector<Index> picked;
            for (; run != columns.end() && run->first == start + count_of(picked); ++run) picked.push_back(run->second);
            pick_columns(executor_, view(across[body], square), Lent<Index>(executor_, picked).data(),
                         rows.some_columns(start, count_of(picked)));
        }
    }
}

void LayerSystem::fill_groups() {
    std::vector<Array<double>> across(bodies_.size());
    for (std::size_t body = 0; body < bodies_.size(); ++body) {
        bodies_[body].write_squares(0, squares_[body], matrices_[body].data());
        if (bodies_[body].sets() > 1) {
            across[body] = {executor_, matrices_[body].size()};
            bodies_[body].write_squares(1, squares_[body], across[body].data());
        }
        if (groups_.size() == 1) bodies_[body].drop_near_field();
    }
    std::vector<Index> order;
    for (const Group& group : groups_) {
        for (const auto& [body, square] : group.squares)
            std::ranges::copy(run_of(firsts_[body] + square.first_unknown, square.size), std::back_inserter(order));
    }
    std::vector<Index> places(order.size());
    for (Index i = 0; i < size(); ++i) places[order[i]] = i;
    if (bodies_.size() > 1) orders_ = {Array<Index>(executor_, order), Array<Index>(executor_, places)};
    for (Group& group : groups_) join_squares(group, across, places);
    if (groups_.size() == 1 && bodies_.size() > 1) matrices_.clear();
}

void LayerSystem::factor(LayerBorder border, Index sides) {
    const Phase phase = resources_.phase("surface factorisation");
    border_ = std::move(border);
    choose_groups(sides);
    fill_groups();
    resources_.tell_again();
    const Index width = border_.columns.columns;
    responses_ = {executor_, size(), width, parts_};
    if (width > 0) copy_matrix(executor_, border_.columns, responses_);
    // A row whose side is 0 may be added to any other. One group's order is the bodies' own.
    if (border_.singular && groups_.size() == 1) {
        const MatrixView column = border_.columns.some_columns(width - 1, 1);
        add_product(executor_, 1, column, border_.rows.some_rows(width - 1, 1), groups_[0].matrix);
        add_product(executor_, 1, column, border_.corner.some_rows(width - 1, 1), responses_);
    }
    records_ = {executor_, 2 * size()};
    executor_.side_by_side(count_of(groups_), [&](Index index) {
        executor_.factor_square(groups_[index].matrix, records_.data() + 2 * groups_[index].first);
    });
    if (groups_.size() > 1 && executor_.traits().slow_substitution) {
        // They only precondition, so the digits that an inverse loses do no harm.
        executor_.side_by_side(count_of(groups_), [&](Index index) {
            const MatrixView matrix = groups_[index].matrix;
            const DeviceMatrix inverse = DeviceMatrix::identity(executor_, matrix.rows, parts_);
            executor_.solve_square(matrix, records_.data() + 2 * groups_[index].first, inverse);
            copy_matrix(executor_, inverse, matrix);
        });
        records_ = {};
    }
    if (width == 0) return;
    // The corner becomes its Schur complement.
    solve_groups(responses_);
    add_product(executor_, -1, border_.rows, responses_, border_.corner);
    corner_record_ = {executor_, 2 * width};
    executor_.factor_square(border_.corner, corner_record_.data());
}

void LayerSystem::solve_groups(MatrixView sides) const {
    const bool reordered = bodies_.size() > 1;
    const DeviceMatrix room(executor_, reordered ? sides.rows : 0, sides.columns, parts_);
    if (reordered) pick_rows(executor_, sides, orders_[0].data(), room);
    executor_.side_by_side(count_of(groups_), [&](Index index) {
        const Group& group = groups_[index];
        const MatrixView own = (reordered ? MatrixView(room) : sides).some_rows(group.first, group.size);
        if (records_.size() == 0) return copy_matrix(executor_, product(executor_, group.matrix, own), own);
        executor_.solve_square(group.matrix, records_.data() + 2 * group.first, own);
    });
    if (reordered) pick_rows(executor_, room, orders_[1].data(), sides);
}

void LayerSystem::precondition(MatrixView sides, MatrixView border_sides) const {
    solve_groups(sides);
    if (border_sides.rows == 0) return;
    add_product(executor_, -1, border_.rows, sides, border_sides);
    executor_.solve_square(border_.corner, corner_record_.data(), border_sides);
    add_product(executor_, -1, responses_, border_sides, sides);
}

DeviceMatrix LayerSystem::twins_of(Index body, MatrixView unknowns) const {
    if (bodies_[body].sets() == 1) return {};
    DeviceMatrix result(executor_, bodies_[body].size(), unknowns.columns, parts_);
    pick_rows(executor_, unknowns, device_twins_.data() + firsts_[body], result);
    return result;
}

DeviceDensities LayerSystem::lifted(Index body, MatrixView unknowns) const {
    const DeviceMatrix theirs = twins_of(body, unknowns);
    return bodies_[body].lifted(
        std::array<MatrixView, 2>{unknowns.some_rows(firsts_[body], bodies_[body].size()), theirs});
}

DeviceMatrix LayerSystem::apply(MatrixView unknowns, MatrixView border_unknowns, double share_left) {
    DeviceMatrix result(executor_, size(), unknowns.columns, parts_);
    for (Index body = 0; body < count_of(bodies_); ++body) {
        const DeviceMatrix theirs = twins_of(body, unknowns);
        const Index count = bodies_[body].size();
        bodies_[body].apply(std::array<MatrixView, 2>{unknowns.some_rows(firsts_[body], count), theirs}, share_left,
                            result.some_rows(firsts_[body], count));
    }
    if (border_unknowns.rows > 0) add_product(executor_, 1, border_.columns, border_unknowns, result);
    return result;
}

// Replaces residuals by what the preconditioner must be given to make up for them. A few go in step, and so share the
// kernel's values.
double LayerSystem::iterate(MatrixView residuals, std::span<const double> lengths) {
    double worst = 0;
    // GMRES aims at this share of the accuracy, since in a thin solid the sides dwarf u. It takes some tens of steps.
    constexpr double surface_iteration_share = 0.2;
    in_groups(residuals.columns, NodeSums::wide_columns, [&](Index first, Index count) {
        std::vector<Krylov> spaces;
        spaces.reserve(count);
        std::vector<Krylov*> active;
        for (Index j = first; j < first + count; ++j) {
            active.push_back(&spaces.emplace_back(executor_, residuals.rows, parts_));
            active.back()->start(residuals.some_columns(j, 1));
        }
        const auto share_left = [&](Index j) { return relative(spaces[j].residual(), lengths[first + j]); };
        for (;;) {
            Krylov::look(active);
            active.clear();
            double most_left = 0;
            for (Index j = 0; j < count; ++j) {
                if (!spaces[j].can_grow() || !(share_left(j) > surface_iteration_share * level_.accuracy)) continue;
                active.push_back(&spaces[j]);
                most_left = std::max(most_left, share_left(j));
            }
            if (active.empty()) break;
            resources_.tell_again();
            const DeviceMatrix next(executor_, size(), count_of(active), parts_);
            for (Index j = 0; j < next.columns; ++j) copy_matrix(executor_, active[j]->next(), next.some_columns(j, 1));
            const DeviceMatrix of_border = DeviceMatrix::zeros(executor_, responses_.columns, next.columns, parts_);
            precondition(next, of_border);
            const DeviceMatrix images = apply(next, of_border, most_left);
            for (Index j = 0; j < next.columns; ++j) active[j]->take(images.some_columns(j, 1));
        }
        for (Index j = 0; j < count; ++j) {
            spaces[j].write_solution(residuals.some_columns(first + j, 1));
            if (!(share_left(j) <= level_.accuracy)) worst = std::max(worst, std::min(1.0, share_left(j)));
        }
    });
    return worst;
}

// The preconditioner's own solution meets the border's rows, and nothing that is added to it disturbs those.
double LayerSystem::solve(MatrixView sides, MatrixView border_sides, MatrixView guess) {
    if (groups_.size() == 1) {
        precondition(sides, border_sides);
        return 0;
    }
    const SmallMatrix given = download(executor_, sides);
    const DeviceMatrix residuals(executor_, sides.rows, sides.columns, parts_);
    double share_left = guess.columns > 0 ? 0 : 1;
    if (guess.columns > 0) {
        copy_matrix(executor_, apply(guess, {nullptr, 0, 0, 1}, 1), sides, -1, 1);
        if (border_sides.rows > 0) add_product(executor_, -1, border_.rows, guess, border_sides);
        const SmallMatrix missed = download(executor_, sides);
        for (Index j = 0; j < given.columns; ++j)
            share_left = std::max(share_left, relative(length_of(missed.column(j)), length_of(given.column(j))));
    }
    copy_matrix(executor_, sides, residuals);
    precondition(sides, border_sides);
    copy_matrix(executor_, apply(sides, border_sides, share_left), residuals, -1, 1);
    const SmallMatrix left = download(executor_, residuals);
    std::vector<double> lengths;
    for (Index j = 0; j < given.columns; ++j)
        lengths.push_back(std::max(length_of(given.column(j)), length_of(left.column(j))));
    const double worst = iterate(residuals, lengths);
    const DeviceMatrix of_border = DeviceMatrix::zeros(executor_, border_sides.rows, sides.columns, parts_);
    precondition(residuals, of_border);
    copy_matrix(executor_, residuals, sides, 1, 1);
    if (guess.columns > 0) copy_matrix(executor_, guess, sides, 1, 1);
    if (border_sides.rows > 0) copy_matrix(executor_, of_border, border_sides, 1, 1);
    return worst;
}

}  // namespace sfe::detail
