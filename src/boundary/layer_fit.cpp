// A body's net flow is tiny beside the errors of its rows if little holds its level, as when it conducts far better
// than what it touches. So Green's identity with the flat solution f is imposed exactly,
//     the integral of f dw/dn - w df/dn = 0,
// and a constant that is added to the body's rows makes room for it.
#include "boundary/layer_fit.hpp"

#include "layers/axis_nodes.hpp"
#include "layers/harmonic_part.hpp"
#include "layers/layer_system.hpp"
#include "operators/flat_solutions.hpp"

namespace sfe::detail {
namespace {

template <class Scalar>
DenseBlock<Scalar> at_unknowns(const LayerMesh& mesh, const DenseBlock<Scalar>& values) {
    DenseBlock<Scalar> result(mesh.tables->unknowns, values.columns);
    for (std::size_t index = 0; index < mesh.patches.size(); ++index) {
        const MeshPatch& patch = mesh.patches[index];
        auto own = values.rows_from(patch.first_node, patch.nodes());
        if (std::ranges::any_of(own.entries, [](Scalar value) { return value != 0.0; }))
            result.set(mesh.tables->patches[index].first_unknown, 0,
                       resampled(std::move(own), patch.node_orders, patch.orders));
    }
    return result;
}

void set_rule(SmallMatrix& rules, Index node, Number single, double dipole) {
    rules(node, real_single) = single.real();
    rules(node, imaginary_single) = single.imag();
    rules(node, real_dipole) = dipole;
}

/// The border's unknowns are a constant for each balanced body, and then the composite's. Its rows are the balances,
/// each floating shape's inflow, and in a singular problem a mean.
template <class Scalar>
class LayerFit {
public:
    LayerFit(const Composite& composite, const SurfaceLevel& level, std::vector<LayerTask<Scalar>> tasks)
        : composite_(composite),
          level_(level),
          executor_(composite.whole.executor()),
          tasks_(std::move(tasks)),
          count_(tasks_[0].data.columns),
          rules_(tasks_.size()) {
        for (Index body = 0; body < composite.size(); ++body) {
            contacts_.push_back(composite.contacts(body, mesh(body).nodes));
            take_conditions(body);
            const bool flat =
                is_flat_over(composite.bodies[body].context->region(), square(tasks_[body].kernel.wavenumber()));
            balance_rows_.push_back(flat ? balances_++ : -1);
        }
    }

    LayerSolution<Scalar> solve() {
        const Resources& resources = composite_.whole.resources;
        std::vector<LayerKernel> kernels;
        for (const LayerTask<Scalar>& task : tasks_) kernels.push_back(task.kernel);
        LayerSystem system(resources, level_, kernels, parts, rules_);
        const Index width = balances_ + composite_.constants();
        const DeviceMatrix sides(executor_, system.size(), count_ + composite_.constants(), parts);
        DenseBlock<Scalar> columns(system.size(), width);
        rows_ = {width, system.size()};
        border_sides_ = {width, sides.columns};
        for (Index body = 0; body < composite_.size(); ++body) {
            Densities<Scalar> known = tasks_[body].particular;
            add_floating_rows(system, body);
            if constexpr (parts == 1) const HarmonicPart taken_off(mesh(body), known);
            GreenRows& own = system.rows_of(body);
            own.write_sides({own.surface(), known}, DeviceMatrix(executor_, at_unknowns(mesh(body), known.dipole)),
                            sides.some_rows(system.first_of(body), own.size()));
            if (balance_rows_[body] < 0) continue;
            add_balance(system, body, known);
            std::fill_n(columns.start(balance_rows_[body]) + system.first_of(body), own.size(), 1);
        }
        if (composite_.singular) add_mean(system);
        equilibrate();
        DenseBlock<Scalar> corner(width, width);
        for (Index i = 0; i < width * composite_.constants(); ++i)
            corner.start(balances_)[i] = -border_sides_.start(count_)[i];
        LayerBorder border{{executor_, columns}, {executor_, rows_}, {executor_, corner}, composite_.singular};
        if (composite_.constants() > 0)
            copy_matrix(executor_, sides.some_columns(count_, composite_.constants()),
                        border.columns.some_columns(balances_, composite_.constants()), -1);
        system.factor(std::move(border), count_);

        const Phase phase = resources.phase("surface solve");
        const Stopwatch watch(executor_);
        const DeviceMatrix of_border(executor_, border_sides_.part(0, 0, width, count_));
        LayerSolution<Scalar> solution{
            .residual = system.solve(sides.some_columns(0, count_), of_border, DeviceMatrix(executor_, guess(system)))};
        solution.constants = download<Scalar>(executor_, of_border).rows_from(balances_, composite_.constants());
        for (Index body = 0; body < composite_.size(); ++body)
            solution.densities.push_back(
                densities_of(body, system.lifted(body, sides.some_columns(0, count_)), solution.constants));
        return solution;
    }

private:
    static constexpr Index parts = parts_of<Scalar>;

    [[nodiscard]] const LayerMesh& mesh(Index body) const { return *level_.meshes[body]; }
    [[nodiscard]] Number conductivity(Index body) const {
        return composite_.bodies[body].conductivity * composite_.bodies[body].material->phase;
    }

    // This makes the particular solution's traces into the densities that are known, with a column more for a unit of
    // each constant, and finds what the unknowns add to those.
    void take_conditions(Index body) {
        const LayerMesh& own = mesh(body);
        Densities<Scalar>& known = tasks_[body].particular;
        for (DenseBlock<Scalar>* layer : {&known.single, &known.dipole}) {
            for (Scalar& entry : layer->entries) entry = -entry;
            layer->append({count_of(own.nodes), composite_.constants()});
        }
        for (UnknownRules& set : rules_[body]) set.rules = {own.tables->nodes.rows, unknown_members};
        for (Index index = 0; index < count_of(own.patches); ++index) {
            const MeshPatch& patch = own.patches[index];
            const bool shared = contacts_[body][patch.first_node].is_interface();
            for (int set = 0; set < (shared ? 2 : 1); ++set) rules_[body][set].patches.push_back(index);
            const double width = std::min(patch.shape.length(0), patch.shape.length(1));
            for (Index node = patch.first_node; node < patch.first_node + patch.nodes(); ++node)
                shared ? take_interface(body, node) : take_condition(body, node, width);
        }
    }

    // The condition is a u + b du/dn = g. Where a is strong, u is nearly g / a, and only the rest is a polynomial.
    void take_condition(Index body, Index node, double width) {
        // A Robin condition is nearly a Dirichlet one if its own length is this many times less than a patch's.
        constexpr double strong_robin = 10;
        const Contact& contact = contacts_[body][node];
        const DenseBlock<Scalar>& data = tasks_[body].data;
        Densities<Scalar>& known = tasks_[body].particular;
        const double stretch = mesh(body).stretch(node);
        const Number a = contact.u_factor * contact.u_phase;
        const Number b = contact.dudn_factor * contact.dudn_phase;
        set_rule(rules_[body][0].rules, node, b == 0.0 ? 1 : -a / b * stretch, b == 0.0 ? 0 : 1);
        if (contact.other >= 0) {
            known.dipole(node, count_ + contact.other - composite_.size()) = 1;
            return;
        }
        const bool strong = std::abs(contact.u_factor) * width >= std::abs(contact.dudn_factor) * strong_robin;
        const auto factor = as_scalar<Scalar>(strong ? 1.0 / a : stretch / b);
        for (Index j = 0; j < count_; ++j) (strong ? known.dipole : known.single)(node, j) += factor * data(node, j);
        // The imbalance is a uniform outflow.
        if (composite_.singular)
            known.single(node, known.single.columns - 1) = as_scalar<Scalar>(-stretch / conductivity(body));
    }

    // The better conductor's slope is a small multiple of the other's, and so keeps its digits.
    void take_interface(Index body, Index node) {
        const Contact& contact = contacts_[body][node];
        const double stretch = mesh(body).stretch(node);
        auto& [own, theirs] = rules_[body];
        const bool resists = contact.resistance > 0;
        const bool better = is_better_conductor(composite_, body, contact.other);
        for (Index j = 0; j < count_ && (better || resists); ++j)
            tasks_[body].particular.single(node, j) +=
                as_scalar<Scalar>(stretch / conductivity(body)) * tasks_[body].data(node, j);
        if (!better) {
            set_rule(own.rules, node, resists ? -stretch / (contact.resistance * conductivity(body)) : 1,
                     resists ? 1 : 0);
            return set_rule(theirs.rules, node, 0, 1);
        }
        set_rule(own.rules, node, 0, 1);
        set_rule(theirs.rules, node,
                 (resists ? stretch / contact.resistance : -conductivity(contact.other)) / conductivity(body), 0);
    }

    // A body's own unknown is what the known densities leave of the value, or else of the flux.
    [[nodiscard]] DenseBlock<Scalar> guess(const LayerSystem& system) const {
        if (tasks_[0].guess.single.columns == 0) return {};
        DenseBlock<Scalar> result(system.size(), count_);
        for (Index body = 0; body < composite_.size(); ++body) {
            const LayerTask<Scalar>& task = tasks_[body];
            DenseBlock<Scalar> left(task.guess.single.rows, task.guess.single.columns);
            for (Index j = 0; j < left.columns; ++j) {
                for (Index i = 0; i < left.rows; ++i) {
                    const auto& [own, theirs] = rules_[body];
                    const Number flux = task.guess.single(i, j) - task.particular.single(i, j);
                    left(i, j) = own.rules(i, real_dipole) != 0 && theirs.rules(i, real_dipole) == 0
                                     ? task.guess.dipole(i, j) - task.particular.dipole(i, j)
                                     : as_scalar<Scalar>(
                                           flux / Number(own.rules(i, real_single), own.rules(i, imaginary_single)));
                }
            }
            result.set(system.first_of(body), 0, at_unknowns(mesh(body), left));
        }
        return result;
    }

    // Adds to a row the sum over a body's nodes of some weights times each layer.
    void add_row(const LayerSystem& system, Index row, Index body, const Densities<Scalar>& weights,
                 const Densities<Scalar>& known) {
        for (const auto layer : {&Densities<Scalar>::single, &Densities<Scalar>::dipole}) {
            if ((known.*layer).columns == 0) continue;
            const auto sums = transposed_product(weights.*layer, known.*layer);
            for (Index j = 0; j < sums.columns; ++j) border_sides_(row, j) -= sums(0, j);
        }
        for (int set = 0; set < 2; ++set) {
            const auto& [rules, patches] = rules_[body][set];
            for (const Index index : patches) {
                const MeshPatch& patch = mesh(body).patches[index];
                DenseBlock<Scalar> at_nodes(patch.nodes(), 1);
                for (Index i = 0, node = patch.first_node; i < at_nodes.rows; ++i, ++node)
                    at_nodes(i, 0) = weights.single(node, 0) *
                                         as_scalar<Scalar>({rules(node, real_single), rules(node, imaginary_single)}) +
                                     weights.dipole(node, 0) * rules(node, real_dipole);
                const auto down = [&](int axis) {
                    return interpolation<Scalar>(patch.orders[axis], patch.node_orders[axis]).transposed();
                };
                Index own = system.first_of(body) + mesh(body).tables->patches[index].first_unknown;
                for (const Scalar entry : along_both_axes<Scalar>(std::move(at_nodes), {down(0), down(1)}).entries) {
                    rows_(row, set == 0 ? own : system.twins()[own]) += entry;
                    ++own;
                }
            }
        }
    }

    void add_balance(const LayerSystem& system, Index body, const Densities<Scalar>& known) {
        const LayerMesh& own = mesh(body);
        const FlatSolutions flat(composite_.bodies[body].context->region(), tasks_[body].kernel.shift);
        Densities<Scalar> weights(count_of(own.nodes), 1);
        for (Index i = 0; i < weights.single.rows; ++i) {
            const Site& node = own.nodes[i];
            weights.single(i, 0) = as_scalar<Scalar>(own.shares[i] * flat.level({node.anchor}));
            weights.dipole(i, 0) = as_scalar<Scalar>(-node.weight * flat.level({node.anchor, {}, node.normal, 0}));
        }
        add_row(system, balance_rows_[body], body, weights, known);
    }

    // The unknown on a floating shape is all of u's flux, so the known densities have no part in its row.
    void add_floating_rows(const LayerSystem& system, Index body) {
        const Index nodes = count_of(mesh(body).nodes);
        std::map<Index, Densities<Scalar>> shapes;
        for (Index i = 0; i < nodes; ++i) {
            const Contact& contact = contacts_[body][i];
            if (contact.is_interface() || contact.other < 0) continue;
            const Index row = balances_ + contact.other - composite_.size();
            shapes.try_emplace(row, nodes, 1).first->second.single(i, 0) =
                as_scalar<Scalar>(mesh(body).shares[i] * conductivity(body));
            for (Index j = 0; j < count_; ++j) border_sides_(row, j) = tasks_[body].data(i, j);
            if (composite_.singular) border_sides_(row, border_sides_.columns - 1) -= mesh(body).nodes[i].weight;
        }
        for (const auto& [row, weights] : shapes) add_row(system, row, body, weights, {nodes, 0});
    }

    // Of the first body's unknown values, and of the floating shapes' levels.
    void add_mean(const LayerSystem& system) {
        Densities<Scalar> weights(count_of(mesh(0).nodes), 1);
        for (Index i = 0; i < weights.dipole.rows; ++i)
            weights.dipole(i, 0) = mesh(0).nodes[i].weight / composite_.bodies[0].boundary().perimeter();
        add_row(system, rows_.rows - 1, 0, weights, {weights.dipole.rows, 0});
        for (Index shape = 0; shape < count_of(composite_.floating); ++shape)
            border_sides_(rows_.rows - 1, count_ + shape) = -1;
    }

    // Bodies' flows may differ by many orders, which would mislead the choice of pivots.
    void equilibrate() {
        for (Index row = 0; row + (composite_.singular ? 1 : 0) < rows_.rows; ++row) {
            double largest = 0;
            for (Index j = 0; j < rows_.columns; ++j) largest = std::max(largest, std::abs(rows_(row, j)));
            for (DenseBlock<Scalar>* block : {&rows_, &border_sides_}) {
                for (Index j = 0; j < block->columns && largest > 0; ++j) (*block)(row, j) /= largest;
            }
        }
    }

    [[nodiscard]] Densities<Scalar> densities_of(Index body, const DeviceDensities& lifted,
                                                 const DenseBlock<Scalar>& constants) const {
        const Index nodes = count_of(mesh(body).nodes);
        const DeviceMatrix both(executor_, nodes, 2 * count_, parts);
        // The double layer's columns follow the single's.
        join_parts(executor_, lifted.layer(0), nullptr, both);
        const auto found = download<Scalar>(executor_, both);
        Densities<Scalar> result(0, 0);
        Index first = 0;
        for (const auto layer : {&Densities<Scalar>::single, &Densities<Scalar>::dipole}) {
            const DenseBlock<Scalar>& known = tasks_[body].particular.*layer;
            DenseBlock<Scalar>& own = result.*layer = found.part(0, std::exchange(first, count_), nodes, count_);
            std::ranges::transform(own.entries, known.entries, own.entries.begin(), std::plus<>());
            if (constants.rows > 0) add_product(1, known.part(0, count_, nodes, constants.rows), constants, own);
        }
        return result;
    }

    const Composite& composite_;
    const SurfaceLevel& level_;
    Executor& executor_;
    std::vector<LayerTask<Scalar>> tasks_;
    Index count_;  ///< Of the sides.
    std::vector<std::vector<Contact>> contacts_;
    std::vector<std::array<UnknownRules, 2>> rules_;
    Index balances_ = 0;
    std::vector<Index> balance_rows_;  ///< By body, or -1.
    DenseBlock<Scalar> rows_;
    DenseBlock<Scalar> border_sides_;  ///< Then what a unit of each constant leaves.
};

}  // namespace

bool is_better_conductor(const Composite& composite, Index body, Index other) {
    return std::pair(composite.bodies[body].conductivity, body) >
           std::pair(composite.bodies[other].conductivity, other);
}

template <class Scalar>
LayerSolution<Scalar> fit_layers(const Composite& composite, const SurfaceLevel& level,
                                 std::vector<LayerTask<Scalar>> tasks) {
    composite.whole.resources.weigh(level.effort(parts_of<Scalar>));
    return LayerFit<Scalar>(composite, level, std::move(tasks)).solve();
}

template LayerSolution<double> fit_layers(const Composite&, const SurfaceLevel&, std::vector<LayerTask<double>>);
template LayerSolution<Number> fit_layers(const Composite&, const SurfaceLevel&, std::vector<LayerTask<Number>>);

}  // namespace sfe::detail
