// Sums of point charges and dipoles in space, and the passes by which proxies stand for clusters of points.
#pragma once

#include "backend/kernels/layer_values.hpp"

namespace sfe::detail {

/// Slots that are consecutive in their table.
struct SlotRun {
    std::int32_t first;
    std::int32_t count;
    std::int32_t of_points;  ///< Otherwise they are proxies, which have no direction.
};

/// Targets that share a list of runs of sources.
struct SumGroup {
    static constexpr int most_slots = 48;
    std::int32_t first;
    std::int32_t count;  ///< Whole vectors.
    std::int32_t first_run;
    std::int32_t last_run;
};

/// A block is a group. Its sources come a tile at a time, and on a GPU a few threads share each target.
struct NodeSums {
    static constexpr int slices = 4;
    static constexpr int threads = slices * SumGroup::most_slots;
    static constexpr int wide_columns = 4;
    static constexpr int tile = 96;
    static constexpr int most_width = 2 * wide_columns;
    using Shared = SharedDoubles<(node_members + 2 * most_width) * tile + most_width * threads>;

    double* result;  ///< A row for each part of each column, with the targets' stride.
    Tile targets;
    const SumGroup* groups;
    const SlotRun* runs;
    Tile sources;
    const double* charges;  ///< As the result, with the sources' stride.
    const double* dipoles;  ///< May be null.
    Index columns;          ///< 1, or `wide_columns` if it is not directed.
    Screening screening;
    Index directed;

    template <class Team>
    SFE_KERNEL void run(const Team& team, Index block, Shared& shared) const {
        in_layer_form(screening, directed != 0, [&](auto parts, auto is_directed) SFE_INLINE {
            auto* room = static_cast<double*>(shared.values);
            if constexpr (!decltype(is_directed)::value) {
                if (columns > 1) return sum<decltype(parts)::value, false, wide_columns>(team, groups[block], room);
            }
            sum<decltype(parts)::value, decltype(is_directed)::value, 1>(team, groups[block], room);
        });
    }

    template <int Parts, int Width, class Lanes>
    SFE_KERNEL static void add_times(const Lanes* value, Tile strengths, int j, Lanes* totals) {
        SFE_UNROLLED_LOOP
        for (int k = 0; k < Width; ++k) {
            totals[k] += value[0] * strengths(k, j);
            if constexpr (Parts == 2) totals[k] += value[1] * (k % 2 == 0 ? -strengths(k + 1, j) : strengths(k - 1, j));
        }
    }

    template <int Parts, bool Directed, int Columns, class Team>
    SFE_KERNEL void sum(const Team& team, SumGroup group, double* room) const {
        using Lanes = typename Team::Lanes;
        constexpr int width = Parts * Columns;
        constexpr int sharing = Team::alone ? 1 : slices;
        double* sums = room + (node_members + 2 * most_width) * tile;
        const auto sum_at = [&](int slice, int k, int i)
                                SFE_INLINE { return sums + (k * sharing + slice) * SumGroup::most_slots + i; };
        team.each_lanes(width * sharing, group.count,
                        [&](int row, int i) SFE_INLINE { store_lanes(sum_at(row, 0, i), Lanes{}); });
        SFE_ROLLED_LOOP
        for (int list = group.first_run; list < group.last_run; ++list) {
            const SlotRun own = runs[list];
            const bool with_dipoles = own.of_points != 0 && dipoles != nullptr;
            SFE_ROLLED_LOOP
            for (int first = own.first; first < own.first + own.count; first += tile) {
                const int count = std::min(+tile, own.first + own.count - first);
                const Tile near = team.stage({sources.values + first, sources.stride}, node_members, count, room);
                const Tile strengths =
                    team.stage({charges + first, sources.stride}, width, count, room + node_members * tile);
                const Tile moments = team.stage({(with_dipoles ? dipoles : charges) + first, sources.stride},
                                                with_dipoles ? width : 0, count, room + (node_members + width) * tile);
                team.each_lanes(sharing, group.count, [&](int slice, int i) SFE_INLINE {
                    const auto place = load_axes<Lanes>(targets, target_place, group.first + i);
                    const auto direction =
                        Directed ? load_axes<Lanes>(targets, target_direction, group.first + i) : Axes<Lanes>{};
                    const auto values_of = [&](int j) SFE_INLINE {
                        return layer_values<Parts, Directed>(difference(load_axes<double>(near, node_place, j), place),
                                                             load_axes<double>(near, node_area, j), direction,
                                                             Lanes{} + near(node_closest, j), screening);
                    };
                    Lanes totals[width] = {};  // NOLINT(*-avoid-c-arrays)
                    for (int j = slice; j < count && !with_dipoles; j += sharing)
                        add_times<Parts, width>(values_of(j).single, strengths, j, totals);
                    for (int j = slice; j < count && with_dipoles; j += sharing) {
                        const auto values = values_of(j);
                        add_times<Parts, width>(values.single, strengths, j, totals);
                        add_times<Parts, width>(values.dipole, moments, j, totals);
                    }
                    SFE_UNROLLED_LOOP
                    for (int k = 0; k < width; ++k)
                        store_lanes(sum_at(slice, k, i), load_lanes<Lanes>(sum_at(slice, k, i)) + totals[k]);
                });
            }
        }
        team.each_lanes(width, group.count, [&](int k, int i) SFE_INLINE {
            Lanes total{};
            for (int slice = 0; slice < sharing; ++slice) total += load_lanes<Lanes>(sum_at(slice, k, i));
            store_lanes(result + k * targets.stride + group.first + i, total);
        });
    }
};

/// A product grid on a box, whose first axis runs fastest, and the slots that its polynomials stand for.
struct ProxyBox {
    Bounds box;
    std::array<int, 3> orders;
    std::int32_t first_proxy;
    std::int32_t first_run;
    std::int32_t last_run;
};

/// A box's polynomials at some members, in shared memory. Each axis has a row for each node.
template <class Team>
struct ProxyPolynomials {
    static constexpr int room = 4400;
    using Lanes = typename Team::Lanes;

    const Team& team;
    const ProxyBox& box;
    double* start;
    int rows = box.orders[0] + box.orders[1] + box.orders[2];
    /// Members at once. It leaves room for the first axis's again, with a row for each member.
    int stride = std::min(64, room / (2 * (rows + in_whole_lanes(box.orders[0]))) & -vector_lanes);

    [[nodiscard]] SFE_KERNEL double* values(int axis, int node) const {
        return start + (node + (axis > 0 ? box.orders[0] : 0) + (axis > 1 ? box.orders[1] : 0)) * stride;
    }
    [[nodiscard]] SFE_KERNEL double* slopes(int axis, int node) const { return values(axis, node) + rows * stride; }

    /// Calls `visit(first, count, of_points)` for as many of the box's members at a time as there is room for.
    template <class Visit>
    SFE_KERNEL void for_members(const SlotRun* runs, const Visit& visit) const {
        SFE_ROLLED_LOOP
        for (int list = box.first_run; list < box.last_run; ++list) {
            const SlotRun own = runs[list];
            SFE_ROLLED_LOOP
            for (int done = 0; done < own.count; done += stride)
                visit(own.first + done, std::min(stride, own.count - done), own.of_points != 0);
        }
    }

    /// The slopes are along the members' directions, which follow their places in the table.
    SFE_KERNEL void make(GaussTable gauss, Tile table, int first, int count, bool sloped) const {
        team.each(3, in_whole_lanes(count), [&](int axis, int i) SFE_INLINE {
            const double inverse = 1 / extent(box.box)[axis];
            values(axis, 0)[i] = i < count ? (table(axis, first + i) - box.box.lower[axis]) * inverse : 0;
            slopes(axis, 0)[i] = i < count && sloped ? table(3 + axis, first + i) * inverse : 0;
        });
        team.each_lanes(3, in_whole_lanes(count), [&](int axis, int i) SFE_INLINE {
            const auto x = load_lanes<Lanes>(values(axis, 0) + i);
            if (!sloped) return gauss.polynomials(box.orders[axis], x, Lanes{} + 1, values(axis, 0) + i, stride);
            gauss.with_slopes(box.orders[axis], x, load_lanes<Lanes>(slopes(axis, 0) + i), values(axis, 0) + i,
                              slopes(axis, 0) + i, stride);
        });
    }
};

/// Adds to the proxies' charges what stands for their members' charges, and for their dipoles -dG/dn. A block is a box.
struct SpreadToProxies {
    static constexpr int threads = 256;
    using Shared = SharedDoubles<4400>;

    double* charges;  ///< `width` rows with the sources' stride.
    const double* dipoles;
    Index width;
    const ProxyBox* boxes;
    const SlotRun* runs;
    Tile sources;
    GaussTable gauss;

    template <class Team>
    SFE_KERNEL void run(const Team& team, Index block, Shared& shared) const {
        const ProxyPolynomials<Team> basis{team, boxes[block], static_cast<double*>(shared.values)};
        basis.for_members(runs, [&](int first, int count, bool of_points)
                                    SFE_INLINE { add(basis, first, count, of_points && dipoles != nullptr); });
    }

    template <class Team>
    SFE_KERNEL void add(const ProxyPolynomials<Team>& basis, int first, int count, bool sloped) const {
        using Lanes = typename Team::Lanes;
        const int across = basis.box.orders[0];
        const int down = basis.box.orders[1];
        const int padded = in_whole_lanes(across);
        double* turned = basis.slopes(0, basis.rows);
        double* turned_slopes = turned + basis.stride * padded;
        basis.make(gauss, sources, first, count, sloped);
        basis.team.each(count, padded, [&](int member, int i) SFE_INLINE {
            turned[member * padded + i] = i < across ? basis.values(0, i)[member] : 0;
            if (sloped) turned_slopes[member * padded + i] = i < across ? basis.slopes(0, i)[member] : 0;
        });
        SFE_ROLLED_LOOP
        for (Index row = 0; row < width; ++row) {
            double* own = charges + row * sources.stride;
            basis.team.each_lanes(down * basis.box.orders[2], padded, [&](int line, int i) SFE_INLINE {
                const int j = line % down;
                const int k = line / down;
                Lanes total{};
                Lanes more{};
                for (int m = 0; m < count; ++m) {
                    const double both = basis.values(1, j)[m] * basis.values(2, k)[m];
                    double weight = own[first + m] * both;
                    if (sloped) {
                        const double dipole = dipoles[row * sources.stride + first + m];
                        weight -= dipole * (basis.slopes(1, j)[m] * basis.values(2, k)[m] +
                                            basis.values(1, j)[m] * basis.slopes(2, k)[m]);
                        more -= dipole * both * load_lanes<Lanes>(turned_slopes + m * padded + i);
                    }
                    total += weight * load_lanes<Lanes>(turned + m * padded + i);
                }
                for_lanes(total + more, [&](int lane, double value) SFE_INLINE {
                    if (i + lane < across) own[basis.box.first_proxy + line * across + i + lane] += value;
                });
            });
        }
    }
};

/// Adds the proxies' polynomial to their members' values, or its derivative to directed points. A block is a box.
struct GatherFromProxies {
    static constexpr int threads = 128;
    using Shared = SpreadToProxies::Shared;

    double* values;  ///< `width` rows with the targets' stride.
    Index width;
    const ProxyBox* boxes;
    const SlotRun* runs;  ///< Of whole vectors.
    Tile targets;
    GaussTable gauss;
    Index directed;

    template <class Team>
    SFE_KERNEL void run(const Team& team, Index block, Shared& shared) const {
        const ProxyPolynomials<Team> basis{team, boxes[block], static_cast<double*>(shared.values)};
        basis.for_members(runs, [&](int first, int count, bool of_points)
                                    SFE_INLINE { add(basis, first, count, of_points && directed != 0); });
    }

    template <class Team>
    SFE_KERNEL void add(const ProxyPolynomials<Team>& basis, int first, int count, bool sloped) const {
        using Lanes = typename Team::Lanes;
        basis.make(gauss, targets, first, count, sloped);
        basis.team.each_lanes(static_cast<int>(width), count, [&](int row, int i) SFE_INLINE {
            const auto value = [&](int axis, int node)
                                   SFE_INLINE { return load_lanes<Lanes>(basis.values(axis, node) + i); };
            const auto slope = [&](int axis, int node)
                                   SFE_INLINE { return load_lanes<Lanes>(basis.slopes(axis, node) + i); };
            double* own = values + row * targets.stride;
            const double* proxy = own + basis.box.first_proxy;
            Lanes total{};
            for (int k = 0; k < basis.box.orders[2]; ++k) {
                for (int j = 0; j < basis.box.orders[1]; ++j, proxy += basis.box.orders[0]) {
                    Lanes line{};
                    Lanes rise{};
                    for (int node = 0; node < basis.box.orders[0]; ++node) line += proxy[node] * value(0, node);
                    for (int node = 0; node < basis.box.orders[0] && sloped; ++node)
                        rise += proxy[node] * slope(0, node);
                    total += sloped ? (rise * value(1, j) + line * slope(1, j)) * value(2, k) +
                                          line * value(1, j) * slope(2, k)
                                    : line * value(1, j) * value(2, k);
                }
            }
            store_lanes(own + first + i, load_lanes<Lanes>(own + first + i) + total);
        });
    }
};

}  // namespace sfe::detail
