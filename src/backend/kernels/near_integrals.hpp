// The integrals of the kernel against a patch's polynomials, by a planned rule, less what the nodes give as points.
//
// The rule is a product. A vector of outer points makes lines along the inner axis, which are summed against each inner
// node's polynomial; those sums are then spread over the outer nodes. All of that stays in shared memory.
#pragma once

#include "backend/kernels/near_plans.hpp"

namespace sfe::detail {

/// The weights of one patch's unknowns at a vector of targets, which lie unknown by unknown, and part by part.
struct CouplingTile {
    Index offset;
    Index patch;
};

/// A block is a pair of a patch and a target, or a chain of congruent pairs, which share their integrals.
struct NearIntegrals {
    static constexpr int threads = 128;

    /// A row for each part of each column of the densities, with what they give for each pair, and one for the angle.
    double* sums;
    Index pairs;
    /// Each pair's place among the plans. If it is null, they are all taken, and those with no flag give 0.
    const std::int32_t* chosen = nullptr;
    const Flag* flags;
    const RulePlan* plans;
    const NearTask* tasks;
    SurfaceView surface;
    Tile targets;
    DensityView densities;
    Screening screening;
    Index directed;
    double closest;
    /// If not null, the weights of the unknowns are kept too.
    double* couplings = nullptr;
    const CouplingTile* tiles = nullptr;
    const double* unknown_rules = nullptr;
    /// If not null: the first pair of each block's chain, and the one that follows each pair, or -1.
    const std::int32_t* leaders = nullptr;
    const std::int32_t* followers = nullptr;

    struct Panel {
        double from;
        double width;  ///< Of each of its equal parts.
        int first;     ///< Among the rule's points.
        int each;
    };

    struct Shared {
        static constexpr int room = 5800;
        // A patch with more than 24 by 24 complex nodes takes its lines in two turns.
        static constexpr int most_moments = 2304;
        // NOLINTBEGIN(*-avoid-c-arrays): nvcc wants no constructor
        double pool[room];
        Panel panels[2][2 * AxisPlan::most_panels + 1];  ///< One more marks the end.
        int counts[2];
        int points[2];
        // NOLINTEND(*-avoid-c-arrays)
    };

    template <class Team, int Parts, bool Directed>
    class Pair;

    template <class Team>
    SFE_KERNEL void run(const Team& team, Index block, Shared& shared) const {
        const Index pair = leaders != nullptr ? leaders[block] : block;
        const Index candidate = chosen != nullptr ? chosen[pair] : pair;
        if (flags[candidate] == 0) {
            team.each(1, static_cast<int>(densities.columns * densities.parts) + 1,
                      [&](int, int k) SFE_INLINE { sums[k * pairs + pair] = 0; });
            return;
        }
        in_layer_form(screening, directed != 0, [&](auto parts, auto is_directed) SFE_INLINE {
            Pair<Team, decltype(parts)::value, decltype(is_directed)::value>(*this, team, shared, pair, candidate)
                .run();
        });
    }
};

template <class Team, int Parts, bool Directed>
class NearIntegrals::Pair {
public:
    SFE_KERNEL Pair(const NearIntegrals& kernel, const Team& team, Shared& shared, Index pair, Index candidate)
        : kernel_(kernel),
          team_(team),
          shared_(shared),
          pair_(pair),
          plan_(kernel.plans[candidate]),
          patch_(kernel.surface.patches[kernel.tasks[candidate >> 3].patch]),
          slot_(kernel.tasks[candidate >> 3].first_slot + (candidate & 7)),
          across_(patch_.axes[0].nodes),
          along_(patch_.axes[1].nodes),
          padded_(in_whole_lanes(across_)) {
        static_assert(vector_lanes == 8);
    }

    SFE_KERNEL void run() {
        team_.each(1, 2, [&](int, int axis) SFE_INLINE { lay_panels(axis); });
        const int most_lines = Shared::most_moments / planes / padded_;
        SFE_ROLLED_LOOP
        for (first_line_ = 0; first_line_ < along_; first_line_ += most_lines) {
            lines_ = std::min(most_lines, along_ - first_line_);
            integrate();
            take_nodes_off();
            SFE_ROLLED_LOOP
            for (Index pair = pair_; pair >= 0; pair = kernel_.followers != nullptr ? kernel_.followers[pair] : -1) {
                const Index first_node =
                    first_line_ * across_ +
                    (pair == pair_ ? patch_ : kernel_.surface.patches[kernel_.tiles[pair >> 3].patch]).first_node;
                add_densities(pair, first_node);
                if constexpr (!Directed) {
                    for (int part = 0; part < Parts && kernel_.couplings != nullptr; ++part)
                        add_couplings(pair, first_node, part);
                }
            }
        }
    }

private:
    using Lanes = typename Team::Lanes;
    static constexpr int width = vector_lanes;
    /// The single layer's parts, and then the double's.
    static constexpr int planes = 2 * Parts;
    static constexpr int curve_members = 6;

    // The pool starts with the angle's lanes, 1 for each true node of a line, and the moments. The rest is scratch.
    [[nodiscard]] SFE_KERNEL double* angles() const { return static_cast<double*>(shared_.pool); }
    [[nodiscard]] SFE_KERNEL double* mask() const { return angles() + width; }
    [[nodiscard]] SFE_KERNEL double* moments(int plane, int line) const {
        return mask() + (1 + plane * lines_ + line) * padded_;
    }
    [[nodiscard]] SFE_KERNEL double* scratch() const { return moments(planes, 0); }

    SFE_KERNEL static Lanes load(const double* first) { return load_lanes<Lanes>(first); }
    SFE_KERNEL static void add(double* first, Lanes more) { store_lanes(first, load(first) + more); }
    SFE_KERNEL void put(double& target, double value) const { target = first_line_ > 0 ? target + value : value; }

    // Gauss's rules gain much from one more point, so the padding goes to the last panels, which are the longest.
    SFE_KERNEL void lay_panels(int axis) const {
        const AxisPlan& plan = plan_[axis];
        Panel* panels = static_cast<Panel*>(shared_.panels[axis]);
        int count = 0;
        int points = 0;
        for (const AxisPlan::Side& side : plan.sides) {
            double from = plan.centre;
            double far = side.first;
            SFE_ROLLED_LOOP
            for (int k = 0; k < side.panels; ++k, far *= side.growth) {
                const double to = fmin(fmax(plan.centre + far, 0.0), 1.0);
                const double wanted = side.points[k];
                const double parts = wanted <= most_axis_nodes ? 1 : ceil(wanted / most_axis_nodes);
                const int each = parts == 1 ? side.points[k] : static_cast<int>(ceil(wanted / parts));
                // For now `first` has the parts.
                panels[count++] = {from, (to - from) / parts, static_cast<int>(parts), each};
                points += static_cast<int>(parts) * each;
                from = to;
            }
        }
        const int padded = axis == 0 ? in_whole_lanes(points) : (points + 3) & -4;
        int spare = padded - points;
        SFE_ROLLED_LOOP
        for (int k = count - 1; k >= 0 && spare > 0; --k) {
            const int more =
                panels[k].first > 1 ? 0 : std::min((spare + k) / (k + 1), most_axis_nodes - panels[k].each);
            panels[k].each += more;
            spare -= more;
        }
        points = 0;
        SFE_ROLLED_LOOP
        for (int k = 0; k < count; ++k) {
            const int own = panels[k].first * panels[k].each;
            panels[k].first = points;
            points += own;
        }
        panels[count].first = points;
        shared_.counts[axis] = count;
        shared_.points[axis] = padded;
    }

    // Some points of a rule, in rows: their coordinate, its derivative, their weight, and that times each polynomial.
    SFE_KERNEL void make_rule(int axis, int first, int count, int stride, double* rule) const {
        team_.each(1, in_whole_lanes(count), [&](int, int k) SFE_INLINE {
            const Panel* panel = static_cast<const Panel*>(shared_.panels[axis]);
            int local = first + k;
            rule[k] = 0.5;
            rule[2 * stride + k] = 0;
            if (local >= panel[shared_.counts[axis]].first) return;
            while (local >= panel[1].first) ++panel;
            local -= panel->first;
            const int part = local < panel->each ? 0 : local / panel->each;
            local -= part * panel->each;
            rule[k] = panel->from + panel->width * (part + kernel_.surface.gauss.nodes(panel->each)[local]);
            rule[2 * stride + k] = fabs(panel->width) * kernel_.surface.gauss.weights(panel->each)[local];
        });
        team_.each_lanes(1, in_whole_lanes(count), [&](int, int k) SFE_INLINE {
            const LayerPatch::Axis& own = patch_.axes[axis];
            const Lanes x = load(rule + k);
            kernel_.surface.gauss.polynomials(own.nodes, x, load(rule + 2 * stride + k), rule + 3 * stride + k, stride);
            store_lanes(rule + k, 2 * own.grading.place(x) - 1);
            store_lanes(rule + stride + k, 2 * own.grading.slope(x));
        });
    }

    // The polynomials in the inner coordinate that give each line's points less the target, and its outer tangent.
    SFE_KERNEL void find_curves(const double* outer, double* curves) const {
        const Point* coefficients = kernel_.surface.coefficients + patch_.first_coefficient;
        const int terms = patch_.map.terms[0];
        team_.each_lanes(patch_.map.terms[1], width, [&](int j, int lane) SFE_INLINE {
            const Lanes coordinate = load(outer + lane);
            SFE_UNROLLED_LOOP
            for (int axis = 0; axis < 3; ++axis) {
                Lanes value{};
                Lanes derivative{};
                for (int i = terms - 1; i >= 0; --i) {
                    derivative = derivative * coordinate + value;
                    value = value * coordinate + coefficients[i + j * terms][axis];
                }
                double* own = curves + (j * curve_members + axis) * width + lane;
                store_lanes(own, value - (j == 0 ? kernel_.targets(target_place + axis, slot_) : 0));
                store_lanes(own + 3 * width, derivative * load(outer + width + lane));
            }
        });
    }

    // For each inner point, a vector for each plane, and one for the angle.
    SFE_KERNEL void find_values(const double* curves, const double* inner, int count, int stride,
                                double* values) const {
        const Axes<double> direction =
            Directed ? load_axes<double>(kernel_.targets, target_direction, slot_) : Axes<double>{};
        const int terms = patch_.map.terms[1];
        team_.each_lanes(count, width, [&](int k, int lane) SFE_INLINE {
            const double* last = curves + (terms - 1) * curve_members * width + lane;
            Axes<Lanes> apart = load_axes<Lanes>({last, width}, 0, 0);
            Axes<Lanes> outer = load_axes<Lanes>({last, width}, 3, 0);
            Axes<Lanes> along{};
            const double coordinate = inner[k];
            for (int j = terms - 2; j >= 0; --j) {
                SFE_UNROLLED_LOOP
                for (int axis = 0; axis < 3; ++axis) {
                    const double* own = curves + (j * curve_members + axis) * width + lane;
                    along[axis] = along[axis] * coordinate + apart[axis];
                    apart[axis] = apart[axis] * coordinate + load(own);
                    outer[axis] = outer[axis] * coordinate + load(own + 3 * width);
                }
            }
            const double slope = inner[stride + k];
            const Axes<Lanes> area{slope * (outer.second * along.third - outer.third * along.second),
                                   slope * (outer.third * along.first - outer.first * along.third),
                                   slope * (outer.first * along.second - outer.second * along.first)};
            const auto found =
                layer_values<Parts, Directed>(apart, area, direction, Lanes{} + kernel_.closest, kernel_.screening);
            double* own = values + k * (planes + 1) * width + lane;
            SFE_UNROLLED_LOOP
            for (int part = 0; part < Parts; ++part) {
                store_lanes(own + part * width, found.single[part]);
                store_lanes(own + (Parts + part) * width, found.dipole[part]);
            }
            store_lanes(own + planes * width, found.angle * inner[2 * stride + k]);
        });
    }

    // The row past the last line adds up the angle.
    SFE_KERNEL void sum_lines(const double* values, const double* inner, int count, int stride, bool fresh,
                              const double* outer, double* line_sums) const {
        team_.each_lanes(lines_ + 1, width, [&](int line, int lane) SFE_INLINE {
            // Enough sums that none waits for another, and no more than there are registers for.
            constexpr int ways = PairedLanes<Lanes> && Parts == 2 ? 1 : 2;
            Lanes totals[2][planes] = {};  // NOLINT(*-avoid-c-arrays)
            const auto value = [&](int k, int plane)
                                   SFE_INLINE { return load(values + (k * (planes + 1) + plane) * width + lane); };
            if (line == lines_) {
                for (int k = 0; k < count; k += 2) totals[0][0] += value(k, planes) + value(k + 1, planes);
                if (first_line_ == 0) add(angles() + lane, totals[0][0] * load(outer + 2 * width + lane));
                return;
            }
            const double* polynomial = inner + (3 + first_line_ + line) * stride;
            for (int k = 0; k < count; k += ways) {
                SFE_UNROLLED_LOOP
                for (int i = 0; i < ways * planes; ++i)
                    totals[i % ways][i / ways] += polynomial[k + i % ways] * value(k + i % ways, i / ways);
            }
            SFE_UNROLLED_LOOP
            for (int plane = 0; plane < planes; ++plane) {
                double* own = line_sums + (line * planes + plane) * width + lane;
                store_lanes(own, totals[0][plane] + totals[1][plane] + (fresh ? Lanes{} : load(own)));
            }
        });
    }

    SFE_KERNEL void integrate() const {
        double* outer = scratch();
        double* spread = outer + (3 + across_) * width;
        double* curves = spread + width * padded_;
        double* line_sums = curves + patch_.map.terms[1] * curve_members * width;
        double* inner = line_sums + lines_ * planes * width;
        // As many inner points at once as there is room for. Mostly that is all, and their rule is then made once.
        const int room = Shared::room - static_cast<int>(inner - angles());
        const int stride =
            std::min(in_whole_lanes(shared_.points[1]), room / (3 + along_ + (planes + 1) * width) & -width);
        double* values = inner + (3 + along_) * stride;
        team_.each_lanes(1, static_cast<int>(curves - angles()),
                         [&](int, int i) SFE_INLINE { store_lanes(angles() + i, Lanes{}); });
        team_.each(1, across_, [&](int, int i) SFE_INLINE { mask()[i] = 1; });
        SFE_ROLLED_LOOP
        for (int first = 0; first < shared_.points[0]; first += width) {
            make_rule(0, first, width, width, outer);
            team_.each(across_, width,
                       [&](int node, int k) SFE_INLINE { spread[k * padded_ + node] = outer[(3 + node) * width + k]; });
            find_curves(outer, curves);
            SFE_ROLLED_LOOP
            for (int start = 0; start < shared_.points[1]; start += stride) {
                const int count = std::min(stride, shared_.points[1] - start);
                if (first == 0 || count < shared_.points[1]) make_rule(1, start, count, stride, inner);
                find_values(curves, inner, count, stride, values);
                sum_lines(values, inner, count, stride, start == 0, outer, line_sums);
            }
            team_.each_lanes(lines_, padded_, [&](int line, int node) SFE_INLINE {
                SFE_UNROLLED_LOOP
                for (int plane = 0; plane < planes; ++plane) {
                    Lanes total = load(moments(plane, line) + node);
                    SFE_UNROLLED_LOOP
                    for (int k = 0; k < width; ++k)
                        total += load(spread + k * padded_ + node) * line_sums[(line * planes + plane) * width + k];
                    store_lanes(moments(plane, line) + node, total);
                }
            });
        }
    }

    SFE_KERNEL void take_nodes_off() const {
        const Tile nodes = kernel_.surface.nodes;
        const auto place = load_axes<double>(kernel_.targets, target_place, slot_);
        const auto direction = load_axes<double>(kernel_.targets, target_direction, slot_);
        team_.each_lanes(lines_, padded_, [&](int line, int i) SFE_INLINE {
            const Index node = patch_.first_node + (first_line_ + line) * across_ + i;
            const auto point = layer_values<Parts, Directed>(
                difference(load_axes<Lanes>(nodes, node_place, node), place), load_axes<Lanes>(nodes, node_area, node),
                direction, load(nodes.values + node_closest * nodes.stride + node), kernel_.screening);
            const Lanes kept = -load(mask() + i);
            const Lanes share = kept * load(nodes.values + node_share * nodes.stride + node);
            SFE_UNROLLED_LOOP
            for (int part = 0; part < Parts; ++part) {
                add(moments(part, line) + i, share * point.single[part]);
                add(moments(Parts + part, line) + i, kept * point.dipole[part]);
            }
            store_lanes(scratch() + line * padded_ + i, kept * point.angle);
        });
        team_.each_lanes(1, width, [&](int, int lane) SFE_INLINE {
            Lanes total{};
            for (int i = lane; i < lines_ * padded_; i += width) total += load(scratch() + i);
            add(angles() + lane, total);
        });
    }

    SFE_KERNEL static double sum_of_lanes(const double* lanes) {
        return ((lanes[0] + lanes[1]) + (lanes[2] + lanes[3])) + ((lanes[4] + lanes[5]) + (lanes[6] + lanes[7]));
    }

    SFE_KERNEL void add_densities(Index pair, Index first_node) const {
        constexpr int columns_at_once = 64;
        const DensityView& given = kernel_.densities;
        const auto columns = static_cast<int>(given.columns);
        team_.each(1, 1, [&](int, int) SFE_INLINE {
            put(kernel_.sums[columns * Parts * kernel_.pairs + pair], sum_of_lanes(angles()));
        });
        SFE_ROLLED_LOOP
        for (int first = 0; first < columns; first += columns_at_once) {
            const int count = std::min(+columns_at_once, columns - first);
            team_.each_lanes(count, width, [&](int column, int lane) SFE_INLINE {
                Lanes totals[2][Parts] = {};  // NOLINT(*-avoid-c-arrays)
                for (int line = 0; line < lines_; ++line) {
                    for (int i = lane; i < padded_; i += width) {
                        SFE_UNROLLED_LOOP
                        for (int k = 0; k < 2 * Parts * Parts; ++k) {
                            const int layer = k % 2;
                            const int own = k / 2 % Parts;
                            const int other = k / 2 / Parts;
                            const Lanes term =
                                load(moments(layer * Parts + own, line) + i) *
                                load(given.row(layer, first + column, other) + first_node + line * across_ + i);
                            totals[layer][(own + other) % Parts] += own + other == 2 ? -term : term;
                        }
                    }
                }
                for (int part = 0; part < Parts; ++part)
                    store_lanes(scratch() + (column * Parts + part) * width + lane, totals[0][part] + totals[1][part]);
            });
            team_.each(1, count * Parts, [&](int, int k) SFE_INLINE {
                put(kernel_.sums[(first * Parts + k) * kernel_.pairs + pair], sum_of_lanes(scratch() + k * width));
            });
        }
    }

    // One part of the moments of the unknown at each node, which is then carried to its own polynomials, axis by axis.
    SFE_KERNEL void add_couplings(Index pair, Index first_node, int part) const {
        const Index stride = kernel_.surface.nodes.stride;
        double* of_nodes = scratch();
        double* of_rows = of_nodes + lines_ * padded_;
        team_.each_lanes(lines_, padded_, [&](int line, int i) SFE_INLINE {
            const double* rule = kernel_.unknown_rules + first_node + line * across_ + i;
            Lanes own = load(rule + real_single * stride) * load(moments(part, line) + i) +
                        load(rule + real_dipole * stride) * load(moments(Parts + part, line) + i);
            if constexpr (Parts == 2)
                own += (2 * part - 1.0) * load(rule + imaginary_single * stride) * load(moments(1 - part, line) + i);
            store_lanes(of_nodes + line * padded_ + i, own);
        });
        const int columns = patch_.axes[0].unknowns;
        const int rows = patch_.axes[1].unknowns;
        const int wide = in_whole_lanes(columns);
        const int high = in_whole_lanes(rows);
        const double* inner = kernel_.surface.lifts + patch_.axes[1].lift + first_line_ * high;
        team_.each_lanes(rows, padded_, [&](int row, int i) SFE_INLINE {
            Lanes total{};
            for (int line = 0; line < lines_; ++line)
                total += inner[line * high + row] * load(of_nodes + line * padded_ + i);
            store_lanes(of_rows + row * padded_ + i, total);
        });
        const double* outer = kernel_.surface.lifts + patch_.axes[0].lift;
        double* result = kernel_.couplings + kernel_.tiles[pair >> 3].offset + (pair & 7);
        team_.each_lanes(rows, wide, [&](int row, int column) SFE_INLINE {
            Lanes total{};
            for (int i = 0; i < across_; ++i) total += of_rows[row * padded_ + i] * load(outer + i * wide + column);
            for_lanes(total, [&](int lane, double value) SFE_INLINE {
                if (column + lane < columns)
                    put(result[((row * columns + column + lane) * Parts + part) * width], value);
            });
        });
    }

    const NearIntegrals& kernel_;
    const Team& team_;
    Shared& shared_;
    Index pair_;
    const RulePlan& plan_;
    const LayerPatch& patch_;
    Index slot_;
    int across_;  ///< The nodes of the outer axis, and of the inner.
    int along_;
    int padded_;
    int first_line_ = 0;  ///< The inner nodes whose moments are in hand.
    int lines_ = 0;
};

}  // namespace sfe::detail
