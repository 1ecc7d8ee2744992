// Kernels of the single and double layers on a surface, with G = exp(-kappa r) / r.
//
// A value has one part, or a real and an imaginary one if kappa is not 0. A directed target reads a derivative in place
// of the value.
#pragma once

#include "backend/kernels/lanes.hpp"

namespace sfe::detail {

/// exp(-kappa r), as a short series in r that is then squared over and over.
struct Screening {
    static constexpr Index terms = 11;
    const double* series = nullptr;  ///< Real and imaginary parts in turn, highest power first. Null if kappa is 0.
    Index squarings = 0;
    double real = 0;
    double imaginary = 0;
    double reach = 0;  ///< Past this distance it is negligible, or is never asked for.
};

/// What a unit density at one point gives at a target.
template <class Lanes, int Parts>
struct LayerValues {
    // NOLINTBEGIN(*-avoid-c-arrays): device code has no std::array
    Lanes single[Parts];
    Lanes dipole[Parts];  ///< -dG/dn
    // NOLINTEND(*-avoid-c-arrays)
    Lanes angle;  ///< The same with kappa = 0, which adds up to the solid angle.
};

template <class First, class Second>
SFE_KERNEL auto dot_lanes(const Axes<First>& a, const Axes<Second>& b) {
    return a.first * b.first + a.second * b.second + a.third * b.third;
}

/// `apart` is the source less the target, and `area` is the source's normal times its weight. A squared distance counts
/// as `closest` at least.
template <int Parts, bool Directed, class Lanes, class Area, class Direction>
SFE_KERNEL LayerValues<Lanes, Parts> layer_values(const Axes<Lanes>& apart, const Axes<Area>& area,
                                                  const Axes<Direction>& direction, Lanes closest,
                                                  const Screening& screening) {
    const Lanes squared = greater_lanes(dot_lanes(apart, apart), closest);
    const Lanes inverse = inverse_root(squared);
    const Lanes cubed = inverse * inverse * inverse;
    const Lanes height = dot_lanes(apart, area);
    // With e = exp(-kappa r), these are the factors of e, e (1 + kappa r) and e (kappa r)^2.
    Lanes single = inverse;
    Lanes dipole = cubed * height;
    Lanes bend{};
    if constexpr (Directed) {
        single = cubed * dot_lanes(apart, direction);
        bend = single * height * inverse * inverse;
        dipole = 3 * bend - cubed * dot_lanes(area, direction);
    }
    if constexpr (Parts == 1) {
        return {{single}, {dipole}, dipole};
    } else {
        const Lanes r = lesser_lanes(squared * inverse, Lanes{} + screening.reach);
        Lanes real = Lanes{} + screening.series[0];
        Lanes imaginary = Lanes{} + screening.series[1];
        for (Index k = 1; k < Screening::terms; ++k) {
            real = real * r + screening.series[2 * k];
            imaginary = imaginary * r + screening.series[2 * k + 1];
        }
        for (Index k = 0; k < screening.squarings; ++k) {
            const Lanes twice = real + real;
            real = real * real - imaginary * imaginary;
            imaginary = twice * imaginary;
        }
        const Lanes once_real = r * (screening.real * real - screening.imaginary * imaginary);
        const Lanes once_imaginary = r * (screening.real * imaginary + screening.imaginary * real);
        const Lanes sum_real = real + once_real;
        const Lanes sum_imaginary = imaginary + once_imaginary;
        if constexpr (Directed) {
            bend *= r;
            return {
                {single * sum_real, single * sum_imaginary},
                {dipole * sum_real + bend * (screening.real * once_real - screening.imaginary * once_imaginary),
                 dipole * sum_imaginary + bend * (screening.real * once_imaginary + screening.imaginary * once_real)},
                dipole};
        } else {
            return {{single * real, single * imaginary}, {dipole * sum_real, dipole * sum_imaginary}, dipole};
        }
    }
}

/// Runs the form of a kernel that suits its screening and its targets.
template <int Width, class Body>
SFE_KERNEL void run_layer_form(const Body& body, Index row, Index lane) {
    using Lanes = typename LaneTypes<Width>::Values;
    if (body.screening.series == nullptr) {
        body.directed != 0 ? body.template form<Lanes, 1, true>(row, lane)
                           : body.template form<Lanes, 1, false>(row, lane);
    } else {
        body.directed != 0 ? body.template form<Lanes, 2, true>(row, lane)
                           : body.template form<Lanes, 2, false>(row, lane);
    }
}

/// A rule along one axis of a patch, as an offset into an array. There lie, for each point, its coordinate, the
/// coordinate's derivative, and its weight; and then for each point its weight times each node's Lagrange polynomial.
struct AxisRule {
    enum Member : Index { coordinates, slopes, weights, polynomials };
    Index first;
    Index count;  ///< Padded with zero weights.
};

/// A target, with its product rule on a patch. It may have no points.
struct NearTarget {
    Axes<double> place;
    Axes<double> direction;
    AxisRule outer;
    AxisRule inner;
    Index lines;  ///< Where its sums along the inner axis are.
};

/// The first half of a patch's integrals: along each line of the inner axis, against each node's polynomial. A row is a
/// target, and lanes are the outer rule's points.
struct PatchLines {
    static constexpr Index lanes = vector_lanes;
    static constexpr bool in_vectors = true;
    static constexpr Index points_at_once = 4;
    static constexpr Index curve_members = 6;

    /// For each target: the single layer's parts and then the double's, each with a row of outer points for each inner
    /// node; a row for the angle; and room for the lines' own coefficients.
    double* lines;
    const NearTarget* targets;
    const double* rules;
    const Axes<double>* coefficients;
    Index outer_terms;
    Index inner_terms;
    Index inner_nodes;
    Screening screening;
    double closest;
    Index directed;

    template <int Width>
    SFE_KERNEL void run(Index row, Index lane) const {
        run_layer_form<Width>(*this, row, lane);
    }

    // The polynomials in the inner coordinate that give a line's points less the target, and its outer tangent.
    template <class Lanes>
    SFE_KERNEL void find_curves(Axes<double> target, Lanes coordinate, Lanes slope, double* curves) const {
        for (Index j = 0; j < inner_terms; ++j) {
            SFE_UNROLLED_LOOP
            for (Index axis = 0; axis < 3; ++axis) {
                Lanes value{};
                Lanes derivative{};
                for (Index i = outer_terms - 1; i >= 0; --i) {
                    derivative = derivative * coordinate + value;
                    value = value * coordinate + coefficients[i + j * outer_terms][axis];
                }
                store_lanes(curves + (j * curve_members + axis) * lanes, value - (j == 0 ? target[axis] : 0));
                store_lanes(curves + (j * curve_members + 3 + axis) * lanes, derivative * slope);
            }
        }
    }

    template <class Lanes, int Parts, bool Directed>
    SFE_KERNEL LayerValues<Lanes, Parts> values_at(const double* curves, double coordinate, double slope,
                                                   Axes<double> direction) const {
        Axes<Lanes> apart{};
        Axes<Lanes> outer{};
        Axes<Lanes> inner{};
        for (Index j = inner_terms - 1; j >= 0; --j) {
            SFE_UNROLLED_LOOP
            for (Index axis = 0; axis < 3; ++axis) {
                inner[axis] = inner[axis] * coordinate + apart[axis];
                apart[axis] = apart[axis] * coordinate + load_lanes<Lanes>(curves + (j * curve_members + axis) * lanes);
                outer[axis] =
                    outer[axis] * coordinate + load_lanes<Lanes>(curves + (j * curve_members + 3 + axis) * lanes);
            }
        }
        const Axes<Lanes> area{slope * (outer.second * inner.third - outer.third * inner.second),
                               slope * (outer.third * inner.first - outer.first * inner.third),
                               slope * (outer.first * inner.second - outer.second * inner.first)};
        return layer_values<Parts, Directed>(apart, area, direction, Lanes{} + closest, screening);
    }

    template <class Lanes, int Parts, bool Directed>
    SFE_KERNEL void form(Index row, Index lane) const {
        const NearTarget target = targets[row];
        const Index across = target.outer.count;
        const Index along = target.inner.count;
        const Index rows = 2 * Parts * inner_nodes;
        const double* inner = rules + target.inner.first;
        double* curves = lines + target.lines + (rows + 1) * across + lane;
        for (Index i = lane; i < across; i += lanes) {
            const double* outer = rules + target.outer.first + i;
            double* sums = lines + target.lines + i;
            find_curves(target.place, load_lanes<Lanes>(outer), load_lanes<Lanes>(outer + across), curves);
            for (Index k = 0; k < rows; ++k) store_lanes(sums + k * across, Lanes{});
            Lanes angle{};
            for (Index j = 0; j < along; j += points_at_once) {
                LayerValues<Lanes, Parts> values[points_at_once];  // NOLINT(*-avoid-c-arrays)
                SFE_UNROLLED_LOOP
                for (Index k = 0; k < points_at_once; ++k) {
                    values[k] =
                        values_at<Lanes, Parts, Directed>(curves, inner[j + k], inner[along + j + k], target.direction);
                    angle += inner[AxisRule::weights * along + j + k] * values[k].angle;
                }
                const double* polynomials = inner + AxisRule::polynomials * along + j * inner_nodes;
                for (Index node = 0; node < inner_nodes; ++node) {
                    SFE_UNROLLED_LOOP
                    for (Index plane = 0; plane < 2 * Parts; ++plane) {
                        double* sum = sums + (plane * inner_nodes + node) * across;
                        auto total = load_lanes<Lanes>(sum);
                        SFE_UNROLLED_LOOP
                        for (Index k = 0; k < points_at_once; ++k) {
                            // GCC 12's sanitiser loses an index that follows a choice between two arrays.
                            total +=
                                polynomials[k * inner_nodes + node] *
                                (plane < Parts ? values[k].single[plane % Parts] : values[k].dipole[plane % Parts]);
                        }
                        store_lanes(sum, total);
                    }
                }
            }
            store_lanes(sums + rows * across, angle * load_lanes<Lanes>(outer + AxisRule::weights * across));
        }
    }
};

/// What a kernel knows of a surface's node.
enum NodeMember : Index { node_place = 0, node_area = 3, node_share = 6, node_closest = 7, node_members = 8 };

/// The second half: across the lines. What the nodes give as points is taken off, which leaves the correction to their
/// sum. A row is a target, and lanes are the nodes along the outer axis.
struct PatchMoments {
    static constexpr Index lanes = vector_lanes;
    static constexpr bool in_vectors = true;

    /// For each target: planes as in its lines, each with a padded row for each inner node; and then lanes whose sum is
    /// the angle.
    double* result;
    const double* lines;
    const NearTarget* targets;
    const double* rules;
    const double* nodes;  ///< For each member, a padded row for each inner node.
    Index padded_nodes;
    Index inner_nodes;
    Screening screening;
    Index directed;

    template <int Width>
    SFE_KERNEL void run(Index row, Index lane) const {
        run_layer_form<Width>(*this, row, lane);
    }

    template <class Lanes, int Parts, bool Directed>
    SFE_KERNEL void form(Index row, Index lane) const {
        const NearTarget target = targets[row];
        const Index across = target.outer.count;
        const Index plane_size = inner_nodes * padded_nodes;
        const double* polynomials = rules + target.outer.first + AxisRule::polynomials * across;
        const double* sums = lines + target.lines;
        double* own = result + row * (2 * Parts * plane_size + lanes);
        Lanes angle{};
        for (Index i = lane; i < across; i += lanes)
            angle += load_lanes<Lanes>(sums + 2 * Parts * inner_nodes * across + i);
        for (Index line = 0; line < inner_nodes; ++line) {
            for (Index first = lane; first < padded_nodes; first += lanes) {
                const double* node = nodes + line * padded_nodes + first;
                Axes<Lanes> apart{};
                Axes<Lanes> area{};
                SFE_UNROLLED_LOOP
                for (Index axis = 0; axis < 3; ++axis) {
                    apart[axis] = load_lanes<Lanes>(node + (node_place + axis) * plane_size) - target.place[axis];
                    area[axis] = load_lanes<Lanes>(node + (node_area + axis) * plane_size);
                }
                const auto point = layer_values<Parts, Directed>(
                    apart, area, target.direction, load_lanes<Lanes>(node + node_closest * plane_size), screening);
                angle -= point.angle;
                // Two sums for each plane, so that neither waits for the other.
                Lanes totals[2][2 * Parts] = {};  // NOLINT(*-avoid-c-arrays)
                for (Index i = 0; i < across; i += 2) {
                    SFE_UNROLLED_LOOP
                    for (Index k = 0; k < 4 * Parts; ++k) {
                        totals[k % 2][k / 2] += load_lanes<Lanes>(polynomials + (i + k % 2) * padded_nodes + first) *
                                                sums[(k / 2 * inner_nodes + line) * across + i + k % 2];
                    }
                }
                const auto share = load_lanes<Lanes>(node + node_share * plane_size);
                SFE_UNROLLED_LOOP
                for (Index plane = 0; plane < 2 * Parts; ++plane) {
                    store_lanes(
                        own + plane * plane_size + line * padded_nodes + first,
                        totals[0][plane] + totals[1][plane] -
                            (plane < Parts ? share * point.single[plane % Parts] : point.dipole[plane % Parts]));
                }
            }
        }
        store_lanes(own + 2 * Parts * plane_size + lane, angle);
    }
};

/// Sources that are consecutive in their arrays.
struct SourceRun {
    Index first;
    Index count;
    Index has_dipoles;
};

/// Sums of point charges and dipoles. A row is a few targets, which share a list of runs of sources.
struct NodeSums {
    static constexpr Index lanes = vector_lanes;
    static constexpr bool in_vectors = true;
    static constexpr Index wide_columns = 4;

    double* result;         ///< For each column and part, a value for each target.
    const double* targets;  ///< For each axis of the place and then of the direction, the same.
    Index target_count;
    const Index* lists;  ///< For each row, its first run and the one past its last.
    const SourceRun* runs;
    const double* sources;  ///< Each has the members of a node.
    const double* charges;  ///< For each source, column and part.
    const double* dipoles;
    Index columns;  ///< 1, or `wide_columns` if it is not directed.
    Screening screening;
    Index directed;

    template <int Width>
    SFE_KERNEL void run(Index row, Index lane) const {
        run_layer_form<Width>(*this, row, lane);
    }

    template <class Lanes, int Parts, bool Directed>
    SFE_KERNEL void form(Index row, Index lane) const {
        if constexpr (!Directed) {
            if (columns > 1) return sum<Lanes, Parts, Directed, wide_columns>(row, lane);
        }
        sum<Lanes, Parts, Directed, 1>(row, lane);
    }

    template <int Parts, int Columns, class Lanes>
    SFE_KERNEL static void add_times(const Lanes* value, const double* strengths, Lanes* totals) {
        SFE_UNROLLED_LOOP
        for (Index k = 0; k < Index{Parts} * Columns; ++k) {
            totals[k] += value[0] * strengths[k];
            if constexpr (Parts == 2) totals[k] += value[1] * (k % 2 == 0 ? -strengths[k + 1] : strengths[k - 1]);
        }
    }

    template <class Lanes, int Parts, bool Directed, int Columns>
    SFE_KERNEL void sum(Index row, Index lane) const {
        constexpr Index width = Index{Parts} * Columns;
        const Index target = row * lanes + lane;
        Axes<Lanes> place{};
        Axes<Lanes> direction{};
        SFE_UNROLLED_LOOP
        for (Index axis = 0; axis < 3; ++axis) {
            place[axis] = load_lanes<Lanes>(targets + axis * target_count + target);
            if constexpr (Directed) direction[axis] = load_lanes<Lanes>(targets + (3 + axis) * target_count + target);
        }
        const auto values_of = [&](Index index) __attribute__((always_inline)) {
            const double* source = sources + index * node_members;
            const Axes<Lanes> apart{source[0] - place.first, source[1] - place.second, source[2] - place.third};
            const Axes<double> area{source[node_area], source[node_area + 1], source[node_area + 2]};
            return layer_values<Parts, Directed>(apart, area, direction, Lanes{} + source[node_closest], screening);
        };
        Lanes totals[width] = {};  // NOLINT(*-avoid-c-arrays)
        for (Index list = lists[2 * row]; list < lists[2 * row + 1]; ++list) {
            const SourceRun own = runs[list];
            const Index last = own.first + own.count;
            if (own.has_dipoles == 0 || dipoles == nullptr) {
                for (Index j = own.first; j < last; ++j)
                    add_times<Parts, Columns>(values_of(j).single, charges + j * width, totals);
                continue;
            }
            for (Index j = own.first; j < last; ++j) {
                const auto values = values_of(j);
                add_times<Parts, Columns>(values.single, charges + j * width, totals);
                add_times<Parts, Columns>(values.dipole, dipoles + j * width, totals);
            }
        }
        SFE_UNROLLED_LOOP
        for (Index k = 0; k < width; ++k) store_lanes(result + k * target_count + target, totals[k]);
    }
};

}  // namespace sfe::detail
