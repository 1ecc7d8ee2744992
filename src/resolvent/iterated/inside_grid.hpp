// A body's functions, as they are known by their values at a lattice's inside points.
#pragma once

#include "function/expansion.hpp"
#include "problem/context.hpp"
#include "spectral/lattice.hpp"

namespace sfe::detail {

/// It holds one function at a time.
class InsideGrid {
public:
    explicit InsideGrid(std::shared_ptr<const Lattice> lattice) : lattice_(std::move(lattice)) {}
    virtual ~InsideGrid() = default;

    [[nodiscard]] const Lattice& lattice() const { return *lattice_; }
    [[nodiscard]] const std::shared_ptr<const Lattice>& shared_lattice() const { return lattice_; }
    [[nodiscard]] Index size() const { return lattice_->inside_count; }

    /// Where data are read for each point. One that lies beyond the boundary has a neighbour's place.
    [[nodiscard]] virtual std::vector<Sample> samples() const { return lattice_->inside_samples(); }
    /// Gives such points, and any that are barely inside, values from the others.
    virtual void complete(std::span<double> /*values*/) const {}
    /// The same on the back end. With a base, it is the sum of the two that gets such values.
    virtual void complete(double* /*values*/, const double* /*base*/) const {}

    /// The function becomes the continuation of these values.
    virtual void load(std::span<const double> values) = 0;
    /// Of order 1 or 2, at the points. Order 0 gives the values.
    [[nodiscard]] virtual std::vector<double> derivative(int axis, int order) = 0;
    /// At the points of another lattice of the same body.
    [[nodiscard]] virtual std::vector<double> values_on(const Lattice& other) = 0;
    [[nodiscard]] virtual Expansion expansion() = 0;
    /// The function becomes a coefficient, from its own formula. It gives how far the two are apart between the points.
    virtual double load_field(const Context& body, const Field& field) = 0;
    /// The function becomes a multiple of itself, plus one that is smooth on the whole box, or nothing.
    virtual void mix(const Context& body, double factor, const Field* more) = 0;

private:
    std::shared_ptr<const Lattice> lattice_;
};

}  // namespace sfe::detail
