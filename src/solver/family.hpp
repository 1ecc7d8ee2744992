// The family of functions from which the forcing's extension is taken.
#pragma once

#include <functional>
#include <memory>

#include "placement/placement.hpp"
#include "solver/expansion.hpp"
#include "spectral/box_inverse.hpp"

namespace sfe::detail {

/// The boundary condition at each site, scaled to the units of u.
struct ConditionRows {
    ConditionRows(const Boundary& boundary, std::span<const Site> sites);

    std::vector<Reading> readings;
    std::vector<double> weights;  ///< What the data are multiplied by.
};

/// The linear system that fixes an extension.
///
/// Rows: the boundary nodes, the null modes, then the family's own.
/// Unknowns: the null modes' amplitudes, the slack if the problem is singular, then the family's own.
struct System {
    System(const Context& context, Layout given_layout, const Grid& grid, double shift);

    [[nodiscard]] Index nodes() const { return count_of(layout.nodes); }
    [[nodiscard]] Index shared_rows() const { return nodes() + count_of(nulls); }
    [[nodiscard]] Index shared_unknowns() const { return count_of(nulls) + (singular ? 1 : 0); }
    /// Fills the shared unknowns' columns of a zeroed matrix.
    void fill_shared_columns(Executor& executor, const Grid& grid, MatrixView matrix) const;

    Layout layout;
    ConditionRows conditions;
    DeviceReadings readings;
    Array<double> data_weights;
    std::vector<BoxMode> nulls;
    double null_weight;  ///< Of the null modes' rows.
    bool singular;
    double slack_unit;
    Index rows = 0;
    Index unknowns = 0;
};

class Family {
public:
    virtual ~Family() = default;

    [[nodiscard]] virtual const System& system() const = 0;
    /// How many values one right-hand side brings: the boundary's, then any of the family's own.
    [[nodiscard]] virtual Index data_size() const { return system().nodes(); }
    /// Completes a right-hand side whose shared rows are filled.
    virtual void finish_rows(const Complex* spectrum, const double* data, double* right_hand_side) = 0;
    /// Destroys the right-hand sides.
    virtual void solve(MatrixView right_hand_sides, MatrixView unknowns) = 0;

    struct Extension {
        const double* symbol = nullptr;  ///< What inverts the extension's forcing; null if it has none on the grid.
        const ModeSlot* slots = nullptr;
    };

    /// Writes the forcing that the family's own unknowns stand for.
    virtual Extension extend(const double* coefficients, double* field) = 0;
    /// The share of each row that grid values answer to, or null for all. An expansion answers to all.
    [[nodiscard]] virtual const double* grid_shares() const { return nullptr; }
    /// Needed once before `add_local`.
    virtual void prepare_grid_values() {}
    /// Adds the part of the solution that the grid cannot carry.
    virtual void add_local(const double* /*coefficients*/, double* /*values*/) {}
    /// Adds that same part to an expansion, given the forcing's mean.
    virtual void describe(std::span<const double> /*coefficients*/, double /*mean*/, Expansion& /*expansion*/) const {}
};

/// What a family is built on. It all outlives the family.
struct Foundation {
    const Context& context;
    const Lattice& lattice;
    const BoxInverse& inverse;
    Oversampler& oversampler;
    Index capacity;  ///< The most right-hand sides in a batch.
};

using FamilyMaker = std::function<std::unique_ptr<Family>(const Foundation&)>;

std::unique_ptr<Family> make_fourier_family(const Foundation& foundation);

}  // namespace sfe::detail
