#include "resolvent/ghosts/ghost_spread.hpp"

namespace sfe::detail {
namespace {

// The weight of the value at k in the slope at 0, of the polynomial through first to last.
double slope_weight(int k, int first, int last) {
    double weight = k == 0 ? 0 : 1.0 / k;
    for (int other = first; other <= last; ++other) {
        if (other != k && other != 0) weight = k == 0 ? weight - 1.0 / other : weight * other / (other - k);
    }
    return weight;
}

}  // namespace

GhostSpread::GhostSpread(Executor& executor, const GhostRows& rows) : executor_(executor), rows_(rows) {
    SparseRows spread;
    std::vector<double> masses;
    for (Index body = 0; body < count_of(rows.grids()); ++body) {
        const GhostGrid& grid = rows.grid(body);
        const GhostMarks& marks = grid.marks();
        const int dimension = grid.lattice().grid.dimension;
        const auto neighbours = neighbours_in(grid.lattice().grid);
        std::vector<std::int32_t> numbers(marks.deep.size(), -1);
        std::vector<Flag> reached(marks.deep.size());
        std::vector<double> kept(marks.ghosts.size());
        for (Index k = 0; k < count_of(marks.ghosts); ++k) {
            numbers[marks.ghosts[k]] = static_cast<std::int32_t>(k);
            for (const auto& [step, axes] : neighbours) {
                reached[marks.ghosts[k] + step] = 1;
                kept[k] += marks.deep[marks.ghosts[k] + step] != 0 ? CompactStencil::at(axes, dimension).stiffness : 0;
            }
            kept[k] *= rows.law(rows.first_ghost(body) + k).held(grid.spacing());
        }
        for (Index place = 0; place < count_of(reached); ++place) {
            if (reached[place] == 0 || marks.deep[place] != 0) continue;
            for (const auto& [step, axes] : neighbours) {
                const Index k = numbers[place + step];
                if (k < 0) continue;
                spread.add(rows.first_ghost(body) + k,
                           CompactStencil::at(axes, dimension).stiffness + (step == 0 ? kept[k] : 0));
                masses.push_back(CompactStencil::at(axes, dimension).mass);
            }
            spread.end_row(rows.first_point(body) + place);
        }
        const auto& misses = rows.edges.stencil_misses;
        for (const auto& [point, own] : std::ranges::subrange(misses.lower_bound(rows.first_point(body)),
                                                              misses.lower_bound(rows.first_point(body + 1)))) {
            for (const auto& [number, miss] : own) spread.add(rows.ghosts() + number, miss);
            spread.end_row(point);
        }
        masses.resize(spread.weights.size());
        firsts_.push_back(count_of(masses));
    }
    matrix_ = {executor, spread};
    stiffness_ = {executor, spread.weights};
    mass_ = {executor, masses};
}

void GhostSpread::take_shift(Index body, double shift) {
    const Index first = firsts_[body];
    combine(executor_, matrix_.weights() + first, firsts_[body + 1] - first,
            {{1, stiffness_.data() + first}, {shift * square(rows_.grid(body).spacing()), mass_.data() + first}});
}

SparseMatrix drift_rows(Executor& executor, const GhostRows& rows) {
    SparseRows result;
    for (Index body = 0, before = 0; body < count_of(rows.grids()); before += rows.grid(body++).size()) {
        const GhostGrid& grid = rows.grid(body);
        const GhostMarks& marks = grid.marks();
        const auto strides = strides_of(grid.lattice().grid);
        std::vector<std::int32_t> numbers(marks.used.size());
        for (Index i = 0; i < grid.size(); ++i) numbers[grid.places()[i]] = static_cast<std::int32_t>(before + i);
        for (Index i = 0; i < grid.size(); ++i) {
            const Index place = grid.places()[i];
            if (marks.deep[place] == 0) continue;
            for (int axis = 0; axis < count_of(strides); ++axis) {
                const double factor = rows.grids()[body]->drift[i][axis] / grid.spacing();
                const auto is_used = [&](int k) { return marks.used[place + k * strides[axis]] != 0; };
                int first = -1;
                int last = 1;
                for (int round = 0; round < 2; ++round) {
                    if (last - first < 4 && is_used(first - 1)) --first;
                    if (last - first < 4 && is_used(last + 1)) ++last;
                }
                for (int k = first; k <= last && factor != 0; ++k)
                    result.add(numbers[place + k * strides[axis]], factor * slope_weight(k, first, last));
            }
            result.end_row(before + i);
        }
    }
    return {executor, result};
}

}  // namespace sfe::detail
