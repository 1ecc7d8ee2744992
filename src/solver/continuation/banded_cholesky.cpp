#include "solver/continuation/banded_cholesky.hpp"
#include <random>
#include <utility>

namespace sfe::detail {

BandedCholesky::BandedCholesky(Executor& executor, std::span<const double> keys, double reach, Index panel_width)
    : executor_(executor), size_(count_of(keys)) {
    for (Index first = 0; first < size_; first += panel_width) {
        const Index width = std::min(panel_width, size_ - first);
        const Index height =
            std::upper_bound(keys.begin(), keys.end(), keys[first + width - 1] + reach) - keys.begin() - first;
        panels_.push_back({first, {nullptr, height, width, height}});
        entries_ += height * width;
        bandwidth_ = std::max(bandwidth_, height);
    }
}

void BandedCholesky::allocate() {
    storage_ = Array<double>(executor_, entries_);
    double* next = storage_.data();
    for (Panel& panel : panels_) panel.view.data = std::exchange(next, next + panel.view.rows * panel.view.columns);
}

bool BandedCholesky::factor(const std::function<void(const Panel&)>& fill) {
    if (storage_.size() == 0) allocate();
    for (const Panel& panel : panels_) fill(panel);
    for (std::size_t j = 0; j < panels_.size(); ++j) {
        const auto& [first, view] = panels_[j];
        if (!executor_.cholesky_panel(view)) return false;
        for (std::size_t k = j + 1; k < panels_.size() && panels_[k].first < first + view.rows; ++k) {
            const Index skip = panels_[k].first - first;
            const Index height = view.rows - skip;
            const Index width = std::min(panels_[k].view.columns, height);
            executor_.multiply(-1, view.block(skip, 0, height, view.columns), Use::plain,
                               view.block(skip, 0, width, view.columns), Use::transposed, 1,
                               panels_[k].view.block(0, 0, height, width));
        }
    }
    return true;
}

void BandedCholesky::solve(MatrixView values) const {
    const Index count = values.columns;
    const auto step = [&](const Panel& panel, Use use) {
        const Index width = panel.view.columns;
        const MatrixView below = panel.view.block(width, 0, panel.view.rows - width, width);
        const MatrixView own = values.block(panel.first, 0, width, count);
        const MatrixView later = values.block(panel.first + width, 0, below.rows, count);
        if (use == Use::transposed) executor_.multiply(-1, below, use, later, Use::plain, 1, own);
        executor_.solve_lower(panel.view.block(0, 0, width, width), use, own);
        if (use == Use::plain) executor_.multiply(-1, below, use, own, Use::plain, 1, later);
    };
    for (const Panel& panel : panels_) step(panel, Use::plain);
    for (auto panel = panels_.rbegin(); panel != panels_.rend(); ++panel) step(*panel, Use::transposed);
}

double BandedCholesky::inverse_norm() const {
    std::vector<double> signs(size_);
    std::minstd_rand generator(signs.size());
    for (double& sign : signs) sign = generator() % 2 == 0 ? 1 : -1;
    const Array<double> values(executor_, signs);
    double previous = 0;
    double present = 0;
    for (int step = 0; step < 4; ++step) {
        solve(matrix_at(values.data(), size_, 1));
        if (step >= 2) previous = std::exchange(present, largest_magnitude(values.download()));
    }
    return present / previous;
}

}  // namespace sfe::detail
