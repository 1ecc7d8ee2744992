// Functions on a body's grid as band-limited ones: continued by a strip, inverted and differentiated.
#pragma once

#include "resolvent/iterated/inside_grid.hpp"
#include "volume/continuation/strip.hpp"

namespace sfe::detail {

class StripGrid final : public InsideGrid {
public:
    /// A `cornered` boundary feeds in rough data.
    StripGrid(std::shared_ptr<const Lattice> lattice, StripContinuation::Style style, bool cornered);

    [[nodiscard]] const FineGrid& fine() const { return oversampler_.fine(); }

    void load(std::span<const double> values) override { load(DeviceMatrix::column_of(executor_, values)); }
    void load(MatrixView values);
    double load_field(const Context& body, const Field& field) override;
    void mix(const Context& body, double factor, const Field* more) override;
    /// Takes its mean out of it, and multiplies the rest by a `BoxInverse`'s symbol. That mean goes to the back end's
    /// memory.
    void invert(const double* symbol, double* mean);

    /// At the inside points. One on the back end is good until the next call.
    [[nodiscard]] MatrixView device_derivative(int axis, int order);
    [[nodiscard]] std::vector<double> derivative(int axis, int order) override {
        return download(executor_, device_derivative(axis, order)).entries;
    }
    /// By stencils for `fine()`, into the back end's memory.
    void read(Stencils& stencils, double* result);
    [[nodiscard]] std::vector<double> values_on(const Lattice& other) override;
    [[nodiscard]] Expansion expansion() override;

private:
    /// From values on the whole box, on the back end.
    void load_box(const double* field);

    Executor& executor_;
    StripContinuation strip_;
    Oversampler oversampler_;
    DeviceMatrix packed_;  ///< Values at the inside points, and then their mean.
    DeviceMatrix ones_;
    Array<double> field_;
    Array<double> field_work_;
    Array<Complex> spectrum_;  ///< Normalised.
    Array<Complex> spectrum_work_;
};

}  // namespace sfe::detail
