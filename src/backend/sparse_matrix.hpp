// A sparse matrix, which is made row by row on the host and applied on a back end.
#pragma once

#include "backend/executor.hpp"

namespace sfe::detail {

struct SparseRows {
    /// To the row that is being made.
    void add(Index column, double weight) {
        columns.push_back(static_cast<std::int32_t>(column));
        weights.push_back(weight);
    }
    /// Growth by doubling would touch twice the memory.
    void reserve(std::size_t entries) {
        columns.reserve(entries);
        weights.reserve(entries);
    }
    /// Its sum goes to this place of a result. No two rows may share one.
    void end_row(Index place) {
        places.push_back(place);
        starts.push_back(static_cast<Index>(weights.size()));
    }

    std::vector<Index> places{};
    std::vector<Index> starts{0};
    std::vector<std::int32_t> columns{};
    std::vector<double> weights{};
};

class SparseMatrix {
public:
    SparseMatrix() = default;
    SparseMatrix(Executor& executor, const SparseRows& rows)
        : places_(executor, rows.places),
          starts_(executor, rows.starts),
          columns_(executor, rows.columns),
          weights_(executor, rows.weights) {}

    /// At the rows' places, result = the product + keep * result.
    void apply(Executor& executor, const double* values, double* result, double keep = 0) const {
        executor.launch(SparseProduct{.result = result,
                                      .values = values,
                                      .places = places_.data(),
                                      .starts = starts_.data(),
                                      .columns = columns_.data(),
                                      .weights = weights_.data(),
                                      .keep = keep},
                        1, places_.size());
    }

    /// In the order in which they were added.
    [[nodiscard]] double* weights() const { return weights_.data(); }

private:
    Array<Index> places_;
    Array<Index> starts_;
    Array<std::int32_t> columns_;
    Array<double> weights_;
};

}  // namespace sfe::detail
