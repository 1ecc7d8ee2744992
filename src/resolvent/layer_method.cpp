#include "resolvent/layer_method.hpp"

#include <random>

#include "adapt/surface_refinement.hpp"
#include "boundary/body_unknowns.hpp"
#include "boundary/layer_fit.hpp"
#include "layers/harmonic_part.hpp"
#include "operators/shifted_set.hpp"
#include "resolvent/direct.hpp"

namespace sfe::detail {
namespace {

// Data that move u by about 1, and have no symmetry.
DenseBlock<Number> noise_on(std::span<const Contact> contacts) {
    std::mt19937_64 generator(contacts.size());
    std::vector<Number> values;
    for (const Contact& contact : contacts) {
        const double size =
            std::abs(contact.u_factor) + std::abs(contact.dudn_factor) / std::sqrt(contact.in_whole.weight);
        values.emplace_back(contact.other >= 0 ? 0 : generator() % 2 == 0 ? size : -size);
    }
    return DenseBlock<Number>::column_of(std::move(values));
}

// For each shift, the point sources of all the bodies, with no others. There are none if the problem has none.
std::vector<BodyUnknowns> poles_of(const Composite& composite, const Direct& direct) {
    if (composite.composition.point_sources.empty()) return {};
    SourcesOfBodies sources;
    for (Index index = 0; index < composite.size(); ++index) {
        const Body& body = composite.bodies[index];
        const Layout layout{.clearance = body.context->region().size()};
        sources.push_back(
            body.op->sources(*body.context, with_poles(layout, body), direct.shifts(index), direct.is_real()));
    }
    std::vector<BodyUnknowns> result;
    for (std::size_t k = 0; k < direct.sum().shifts.size(); ++k) {
        std::vector<Number> shifts;
        for (Index body = 0; body < composite.size(); ++body) shifts.push_back(direct.shifts(body)[k]);
        result.emplace_back(composite, sources, shifts, k, false);
    }
    return result;
}

// For each shift, readings of the solutions on a body's box and of its point sources.
std::vector<DenseBlock<Number>> particular(const Direct& direct, std::span<const BodyUnknowns> poles, Index body,
                                           std::span<const Reading> readings, Index levels) {
    auto traces = direct.particular(body, readings, levels);
    for (std::size_t k = 0; k < poles.size(); ++k) {
        const auto of_poles = poles[k].of_poles(body, readings);
        for (Index j = 0; j < traces[k].columns; ++j) {
            const Number weight = direct.of_poles(k, j);
            for (Index i = 0; i < count_of(of_poles); ++i) traces[k](i, j) += weight * of_poles[i];
        }
    }
    return traces;
}

class LayerPart : public BoundaryPart {
public:
    /// With `noise`, one more column has the response to that. An earlier part with the same shifts may start it.
    LayerPart(const Composite& composite, const SurfaceLevel& level, const Direct& direct, Index levels, bool noise,
              const LayerPart* start = nullptr)
        : level_(level), levels_(levels), poles_(poles_of(composite, direct)), densities_(composite.size()) {
        const WeightedShifts& sum = direct.sum();
        const Context& whole = composite.whole;
        for (Index body = 0; body < composite.size(); ++body) {
            const auto shifts = direct.shifts(body);
            sets_.push_back(std::make_shared<const LayerSet>(level.meshes[body],
                                                             std::vector(shifts.begin(), shifts.end()), level.accuracy,
                                                             whole.executor().card()));
        }
        whole.resources.require_memory(
            bytes_of(doubles() *
                     static_cast<double>(levels * (2 * std::min(sum.terms(), sum.functions()) + sum.functions()))),
            text("the surface's values at ", sum.functions(), " times"));
        std::vector<DenseBlock<Number>> snapshots;
        std::vector<DenseBlock<Number>> noises;
        bool harmonic = direct.is_real();
        for (Index body = 0; body < composite.size(); ++body) {
            const auto contacts = composite.contacts(body, level.meshes[body]->nodes);
            snapshots.push_back(data_at(composite, contacts, sum.data_times));
            if (noise) noises.push_back(noise_on(contacts));
            densities_[body] = particular(direct, poles_, body, trace_readings(*level.meshes[body]), levels);
            harmonic = harmonic && direct.shifts(body)[0] == 0.0;
        }
        for (std::size_t k = 0; k < sum.shifts.size(); ++k) {
            if (k > 0)
                whole.resources.tell("solving on the surface",
                                     static_cast<double>(k) / static_cast<double>(sum.shifts.size()));
            std::vector<DenseBlock<Number>> data;
            for (Index body = 0; body < composite.size(); ++body) {
                data.push_back(direct.data(k, snapshots[body], levels));
                columns_ = data.back().columns / levels;
                if (!noise) continue;
                data.back().append(noises[body]);
                densities_[body][k].append(DenseBlock<Number>(2 * data.back().rows, 1));
            }
            if (start != nullptr && !std::ranges::equal(sets_[0]->shifts, start->sets_[0]->shifts)) start = nullptr;
            harmonic ? fit<double>(composite, k, data, start) : fit<Number>(composite, k, data, start);
        }
    }

    [[nodiscard]] double doubles() const final {
        double sum = 0;
        for (const auto& set : sets_) sum += static_cast<double>(set->weights());
        return sum;
    }

    void add(std::size_t shift, const Mix& mix, Functions& functions, Index function) const override {
        for (std::size_t body = 0; body < sets_.size(); ++body) {
            auto& weights = functions.bodies[body].v[function].weights_on(sets_[body], sets_[body]->weights());
            auto next = weights.begin() + static_cast<Index>(shift) * sets_[body]->weights_of_shift();
            for (const Number density : mixed_columns(densities_[body][shift], mix.of_columns)) {
                *next++ += density.real();
                *next++ += density.imag();
            }
        }
        const auto constants = mixed_columns(constants_[shift], mix.of_columns);
        if (!poles_.empty()) return poles_[shift].add(constants, mix.of_poles, functions, function);
        for (Index i = 0; i < functions.constants.rows; ++i) functions.constants(i, function) += constants[i].real();
    }

    double residual = 0;  ///< The worst that an iteration has left.

private:
    // A column for each time.
    static DenseBlock<Number> data_at(const Composite& composite, std::span<const Contact> contacts,
                                      std::span<const double> times) {
        std::vector<Site> sites;
        for (const Contact& contact : contacts) sites.push_back(contact.in_whole);
        DenseBlock<Number> result(count_of(sites), 0);
        for (const double time : times) {
            auto values = composite.whole.boundary->complex_data(sites, time);
            for (std::size_t i = 0; i < values.size(); ++i)
                values[i] *= contacts[i].other >= 0 ? 1 : contacts[i].data_factor * contacts[i].data_phase;
            result.append(DenseBlock<Number>::column_of(std::move(values)));
        }
        return result;
    }

    // Its densities for the finest grids, on another level's mesh, once for each level of grids.
    template <class Scalar>
    [[nodiscard]] Densities<Scalar> guess_for(const LayerPart& other, std::size_t body, std::size_t shift) const {
        const DenseBlock<Number>& own = densities_[body][shift];
        const Index nodes = own.rows / 2;
        Densities<Scalar> first(0, 0);
        first.single = converted<Scalar>(own.part(0, 0, nodes, columns_));
        first.dipole = converted<Scalar>(own.part(nodes, 0, nodes, columns_));
        first = carried(first, *level_.meshes[body], *other.level_.meshes[body]);
        Densities<Scalar> result(first.single.rows, 0);
        for (Index copy = 0; copy < other.levels_; ++copy) {
            result.single.append(first.single);
            result.dipole.append(first.dipole);
        }
        return result;
    }

    // Replaces the particular solutions' traces by the densities.
    template <class Scalar>
    void fit(const Composite& composite, std::size_t shift, std::span<const DenseBlock<Number>> data,
             const LayerPart* start) {
        std::vector<LayerTask<Scalar>> tasks;
        for (std::size_t body = 0; body < sets_.size(); ++body) {
            const Index nodes = data[body].rows;
            tasks.push_back({{sets_[body]->shifts[shift], level_.accuracy}, converted<Scalar>(data[body]), {0, 0}});
            tasks.back().particular.single = converted<Scalar>(densities_[body][shift].rows_from(0, nodes));
            tasks.back().particular.dipole = converted<Scalar>(densities_[body][shift].rows_from(nodes, nodes));
            if (start != nullptr && start->columns_ == columns_)
                tasks.back().guess = start->guess_for<Scalar>(*this, body, shift);
        }
        const auto found = fit_layers(composite, level_, std::move(tasks));
        residual = std::max(residual, found.residual);
        for (std::size_t body = 0; body < sets_.size(); ++body)
            densities_[body][shift] = joined_parts(weights_of(found.densities[body]));
        constants_.push_back(converted<Number>(found.constants));
    }

    SurfaceLevel level_;
    Index levels_;
    Index columns_ = 0;  ///< For each of those.
    std::vector<std::shared_ptr<const LayerSet>> sets_;
    std::vector<BodyUnknowns> poles_;
    std::vector<std::vector<DenseBlock<Number>>> densities_;  ///< By body and by shift.
    std::vector<DenseBlock<Number>> constants_;               ///< By shift.
};

// They only serve to compare data, which act over the depth to which a solution reaches.
std::shared_ptr<const Layouts> spread_checks(const Assembly& assembly, const SurfaceGoal& goal) {
    constexpr double divisions = 24;
    const auto layouts = std::make_shared<Layouts>();
    for (Index body = 0; body < assembly.size(); ++body) {
        const Boundary& boundary = assembly.composite.bodies[body].boundary();
        Layout& layout =
            layouts->emplace_back(Layout{.checks = boundary.quadrature(boundary.region().size() / divisions)});
        for (const CloserLook& look : boundary.closer_looks()) layout.checks.push_back(look.site);
        for (Site& site : layout.checks) site.spacing = std::min(boundary.region().size(), 1 / goal.bodies[body].decay);
    }
    return layouts;
}

class LayerMethod : public BoundaryMethod {
public:
    LayerMethod(const Assembly& assembly, const SurfaceGoal& goal, Index shifts, double cancellation, double scale)
        : assembly_(assembly),
          composite_(assembly.composite),
          scale_(scale),
          refinement_(composite_, assembly.jobs, goal, shifts, is_complex(composite_, goal) ? 2 : 1),
          layouts_(spread_checks(assembly, goal)),
          checks_(BoundaryRows::at_checks(composite_, *layouts_)) {
        refinement_.allow_for(cancellation);
    }

    [[nodiscard]] const std::shared_ptr<const Layouts>& layouts() const override { return layouts_; }
    [[nodiscard]] const BoundaryRows& checks() const override { return checks_; }

    std::shared_ptr<const BoundaryPart> solve(const Direct& direct) override {
        if (direct.is_real() && scale_ > 0) refinement_.allow_for(size_of_layers(direct) / scale_);
        refinement_.announce_round();
        const bool indefinite =
            direct.is_real() && (composite_.whole.largest_feedback() > 0 ||
                                 std::ranges::any_of(assembly_.jobs, [](const auto& own) { return own->shift() < 0; }));
        companion_ = std::make_unique<LayerPart>(composite_, refinement_.companion(), direct, 1, false, last_.get());
        const auto part = last_ = std::make_shared<const LayerPart>(composite_, refinement_.fine(), direct,
                                                                    direct.levels(), indefinite, companion_.get());
        if (indefinite)
            amplification = largest_magnitude(at_probes(part->columns(composite_, 0, direct.levels(), 1)).entries);
        return part;
    }

    std::vector<double> judge(const Direct& direct, Index first, const Functions& functions,
                              std::span<const double> scales) override {
        const Functions others = direct.functions(*companion_, first, functions.count());
        const SmallMatrix values = at_probes(functions);
        const SmallMatrix other_values = at_probes(others);
        scale_ = scales[0];
        std::vector<double> errors;
        for (Index j = 0; j < values.columns; ++j) {
            const double error =
                refinement_.judge(functions, others, j, values.column(j), other_values.column(j), scales[j]);
            errors.push_back(std::max(relative(error, scales[j]), last_->residual));
        }
        return errors;
    }

    std::optional<Stop> refine(double error, double target, StallWatch& /*watch*/) override {
        return refinement_.refine(error / target);
    }
    [[nodiscard]] StallRule stall_rule() const override { return surface_stall_rule(); }

private:
    static bool is_complex(const Composite& composite, const SurfaceGoal& goal) {
        return composite.complex || std::ranges::any_of(goal.bodies, [](const BodyGoal& each) {
                   return each.decay > 0 || each.wavenumber > 0;
               });
    }

    // What they must take off the particular solution, and will have to integrate.
    [[nodiscard]] double size_of_layers(const Direct& direct) const {
        const auto poles = poles_of(composite_, direct);
        double size = 0;
        for (Index body = 0; body < composite_.size(); ++body) {
            const LayerMesh& mesh = *refinement_.companion().meshes[body];
            Densities<double> traces(count_of(mesh.nodes), 1);
            traces.dipole = converted<double>(particular(direct, poles, body, value_readings(mesh.nodes), 1)[0]);
            if (direct.shifts(body)[0] == 0.0) const HarmonicPart taken_off(mesh, traces);
            size = std::max(size, largest_magnitude(traces.dipole.entries));
        }
        return size;
    }

    [[nodiscard]] SmallMatrix at_probes(const Functions& functions) const {
        SmallMatrix values;
        for (Index body = 0; body < composite_.size(); ++body)
            values = stacked(values, functions.read(body, value_readings(refinement_.probes(body))));
        if (composite_.singular) remove_means(values);
        return values;
    }

    const Assembly& assembly_;
    const Composite& composite_;
    double scale_;
    SurfaceRefinement refinement_;
    std::shared_ptr<const Layouts> layouts_;
    BoundaryRows checks_;
    std::unique_ptr<LayerPart> companion_;
    std::shared_ptr<const LayerPart> last_;
};

}  // namespace

std::unique_ptr<BoundaryMethod> make_layer_method(const Assembly& assembly, const SurfaceGoal& goal, Index shifts,
                                                  double cancellation, double scale) {
    return std::make_unique<LayerMethod>(assembly, goal, shifts, cancellation, scale);
}

}  // namespace sfe::detail
