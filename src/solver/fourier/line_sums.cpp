#include "solver/fourier/line_sums.hpp"

#include "solver/fourier/truncated_svd.hpp"

namespace sfe::detail {

LineSums::LineSums(const Lattice& lattice, MatrixView basis, const DeviceReadings& readings, RowKind kind, Index batch)
    : lattice_(lattice),
      executor_(lattice.executor),
      readings_(readings),
      batch_(batch),
      functions_(basis.columns),
      groups_((functions_ + SumRuns::lanes - 1) / SumRuns::lanes),
      order_(kind.symbol == nullptr || readings.directed() ? kind.order : 0),
      // The zeroth power is 1, which a boundary reading with no direction must not have.
      constant_(kind.symbol != nullptr && order_ == 0 ? -1 : 0),
      basis_(executor_, basis.rows * groups_ * SumRuns::lanes),
      sums_(executor_, batch * lattice.lines() * groups_ * SumRuns::lanes) {
    basis_.clear();
    executor_.launch(CopyBlock{basis_.data(), groups_ * SumRuns::lanes, basis.data, 1, basis.stride}, basis.rows,
                     functions_);
    factor_symbol(kind);
    find_ends(kind.side);
    const Index count = batch * (order_ + 1) * rank_;
    for (int axis = 0; axis < 2; ++axis) {
        const Index points = lattice.grid.shape[axis];
        const Index modes = points / 2 + 1;
        axes_[axis].phases = Array<Complex>(executor_, batch * modes);
        axes_[axis].spectra = Array<Complex>(executor_, count * modes);
        axes_[axis].values = Array<double>(executor_, count * points);
        axes_[axis].transform = executor_.plan({1, 1, points}, count, modes);
    }
}

void LineSums::factor_symbol(RowKind kind) {
    // The symbol is even, so its leading block holds all of it.
    const std::array modes{lattice_.shape.second / 2 + 1, lattice_.half_shape.third};
    std::optional<SingularFactors> factors;
    if (kind.symbol != nullptr) {
        Array<double> block(executor_, modes[0] * modes[1]);
        combine(executor_, block.data(), block.size(), {{1, kind.symbol}});
        factors.emplace(executor_, std::move(block), modes[1], modes[0]);
    }
    const Index rank = factors ? count_of(factors->values) : 1;
    rank_ = (rank + SumRuns::together - 1) / SumRuns::together * SumRuns::together;
    for (int axis = 0; axis < 2; ++axis) {
        Array<double>& own = axes_[axis].symbol_factors = Array<double>(executor_, rank_ * modes[axis]);
        own.clear();
        if (!factors) {
            executor_.launch(Fill{own.data(), axis == 0 ? kind.factor : 1}, 1, modes[axis]);
            continue;
        }
        const Array<double> scales(executor_, axis == 0 ? factors->values : std::vector<double>{});
        executor_.launch(CopyBlock{own.data(), modes[axis], (axis == 0 ? factors->right : factors->left).data(),
                                   modes[axis], 1, 1, scales.data()},
                         rank, modes[axis]);
    }
}

void LineSums::find_ends(Side side) {
    const Index length = lattice_.shape.third;
    std::vector<RunEnd> ends;
    for (Index line = 0; line < lattice_.lines(); ++line) {
        const auto counts = [&](Index place) {
            return place < length &&
                   (side == Side::both || (lattice_.host_mask[line * length + place] != 0) == (side == Side::inside));
        };
        for (Index place = 1; place <= length; ++place) {
            if (counts(place) != counts(place - 1)) ends.push_back({place, line, counts(place) ? -1.0 : 1.0});
        }
    }
    std::stable_sort(ends.begin(), ends.end(), [](const RunEnd& a, const RunEnd& b) { return a.place < b.place; });
    ends_ = Array<RunEnd>(executor_, ends);
}

void LineSums::run(Index first, double* result) {
    const Index terms = (order_ + 1) * rank_;
    for (int axis = 1; axis < 3; ++axis) {
        Axis& own = axes_[axis - 1];
        const Index modes = lattice_.shape[axis] / 2 + 1;
        executor_.launch(BuildPhases{own.phases.data(), readings_.view(first), box_axis(lattice_.grid, axis), modes,
                                     lattice_.shape[axis]},
                         batch_, modes);
        executor_.launch(
            AxisSpectrum{own.spectra.data(), own.symbol_factors.data(), own.phases.data(), lattice_.wavenumbers()[axis],
                         readings_.view(first), axis, modes, rank_, order_, constant_},
            batch_ * terms, modes);
        own.transform->inverse(own.spectra.data(), own.values.data());
    }
    const Index lines = lattice_.lines();
    executor_.launch(SumRuns{sums_.data(), axes_[0].values.data(), axes_[1].values.data(), basis_.data(), ends_.data(),
                             ends_.size(), terms, lines, lattice_.shape.third, groups_},
                     batch_ * groups_, SumRuns::lanes);
    executor_.launch(CopyBlock{result, batch_ * lines, sums_.data(), 1, groups_ * SumRuns::lanes}, functions_,
                     batch_ * lines);
}

}  // namespace sfe::detail
