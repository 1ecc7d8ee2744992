#include "equations/eigen/contour_search.hpp"

#include "boundary/layer_fit.hpp"
#include "equations/eigen/gram.hpp"
#include "equations/eigen/spectrum_aim.hpp"
#include "geometry/pieces.hpp"

namespace sfe::detail {
namespace {

// Sets of data for each eigenvalue that is expected, and beyond those. With up to the third number of powers of x, they
// take in the modes up to about three half widths from the centre.
constexpr double data_per_value = 1.5;
constexpr Index spare_data = 12;
constexpr Index most_moment_blocks = 3;

Index data_for(Index count) { return round_up(data_per_value * static_cast<double>(count)) + spare_data; }

// The combinations that make some vectors orthonormal, of those directions whose squared length is above a floor.
SmallMatrix strong_directions(const SmallEigensystem& system, double floor) {
    SmallMatrix result(system.vectors.rows, 0);
    for (Index j = 0; j < result.rows; ++j) {
        if (!(system.values[j] > floor)) continue;
        for (const double entry : system.vectors.column(j))
            result.entries.push_back(entry / std::sqrt(system.values[j]));
        ++result.columns;
    }
    return result;
}

// Gives the largest difference from its transpose.
double make_symmetric(SmallMatrix& matrix) {
    double largest = 0;
    for (Index j = 0; j < matrix.columns; ++j) {
        for (Index i = 0; i < j; ++i) {
            largest = std::max(largest, std::abs(matrix(i, j) - matrix(j, i)));
            matrix(i, j) = matrix(j, i) = (matrix(i, j) + matrix(j, i)) / 2;
        }
    }
    return largest;
}

// Block (i, j) is moment i + j + power: as if the data had also been multiplied by the first powers of x.
SmallMatrix hankel(std::span<const SmallMatrix> moments, Index power) {
    const Index size = moments[0].rows;
    const Index blocks = count_of(moments) / 2;
    SmallMatrix result(blocks * size, blocks * size);
    for (Index j = 0; j < result.columns; ++j) {
        for (Index i = 0; i < result.rows; ++i) result(i, j) = moments[i / size + j / size + power](i % size, j % size);
    }
    return result;
}

// For each node, the open trace times its area and its conductivity over `unit`: du/dn over a, or -u over b. The two
// differ by a multiple of the data, which the filter takes out. On an interface b is the conductivity.
SmallMatrix open_traces(const Body& body, const LayerMesh& mesh, std::span<const Contact> contacts, double unit,
                        const SmallMatrix& weights) {
    const Index nodes = count_of(mesh.nodes);
    SmallMatrix result(nodes, weights.columns);
    for (Index i = 0; i < nodes; ++i) {
        const Contact& contact = contacts[i];
        const double b = contact.is_interface() ? body.conductivity : contact.dudn_factor;
        const bool by_flux = std::abs(contact.u_factor) * body.context->region().size() > std::abs(b);
        const double factor =
            body.conductivity / unit * (by_flux ? mesh.shares[i] / contact.u_factor : -mesh.nodes[i].weight / b);
        for (Index j = 0; j < weights.columns; ++j) result(i, j) = factor * weights(2 * (by_flux ? i : nodes + i), j);
    }
    return result;
}

// A column for each function: its traces, scaled so that they add up to a norm.
SmallMatrix scaled_traces(const LayerMesh& mesh, std::span<const Expansion> functions, double length) {
    const Index nodes = count_of(mesh.nodes);
    SmallMatrix result(2 * nodes, count_of(functions));
    for (Index j = 0; j < result.columns; ++j) {
        const Densities<double> traces = traces_on(functions[j], mesh);
        for (const MeshPatch& patch : mesh.patches) {
            const double root = 2 * std::sqrt(norm(patch.shape.at({0, 0}).area()));
            for (Index i = patch.first_node; i < patch.first_node + patch.nodes(); ++i) {
                result(i, j) = std::sqrt(mesh.shares[i]) * length / root * traces.single(i, 0);
                result(nodes + i, j) = std::sqrt(mesh.shares[i]) * root * traces.dipole(i, 0);
            }
        }
    }
    return result;
}

// How far each function is from the span of some others, relative to its size. Within a cluster, no more can be asked.
std::vector<double> distances_from_span(const SmallMatrix& functions, const SmallMatrix& others) {
    std::vector<double> distances(functions.columns, 1);
    if (others.columns == 0) return distances;
    // Just above rounding.
    constexpr double span_damping = 1e-12;
    const SmallMatrix nearest = product(others, least_squares(others, functions, span_damping));
    for (Index j = 0; j < functions.columns; ++j) {
        double missed = 0;
        double whole = 0;
        for (Index i = 0; i < functions.rows; ++i) {
            missed += square(functions(i, j) - nearest(i, j));
            whole += square(functions(i, j));
        }
        distances[j] = std::sqrt(missed / whole);
    }
    return distances;
}

}  // namespace

// Each shift makes the filter this many factors of e smaller there.
constexpr double e_folds_per_contour_shift = 2.2;
constexpr Index least_contour_shifts = 4;
// An eigenvalue is an integral, and so about this much better than u at a point.
constexpr double contour_tolerance_factor = 30;

ContourSearch::ContourSearch(const Assembly& assembly, const SliceTask& task)
    : assembly_(assembly),
      composite_(assembly.composite),
      job_(assembly.job),
      task_(task),
      centre_((task.window.least + task.window.most) / 2),
      half_((task.window.most - task.window.least) / 2),
      shifts_(std::max(least_contour_shifts, round_up(job_.e_folds() / e_folds_per_contour_shift))),
      waves_(data_for(task.expected)),
      refinement_(composite_, assembly.jobs, first_goal(), shifts_, 2) {}

Number ContourSearch::shift_in(Index body, Number value) const {
    return composite_.is_whole() ? -value : composite_.bodies[body].complex_shift(-value);
}

double ContourSearch::wavenumber_in(Index body) const {
    return std::sqrt(
        std::max(std::abs(shift_in(body, task_.window.least)), std::abs(shift_in(body, task_.window.most))));
}

SurfaceGoal ContourSearch::first_goal() const {
    SurfaceGoal goal{contour_tolerance_factor * job_.tolerance, {}};
    for (Index body = 0; body < composite_.size(); ++body)
        goal.bodies.push_back({.wavenumber = std::sqrt(std::max(-shift_in(body, task_.window.most).real(), 0.0)),
                               .decay = std::sqrt(std::max(shift_in(body, task_.window.least).real(), 0.0))});
    return goal;
}

// Plane waves that match no symmetry, made about orthonormal so that no mode is much fainter than another.
SmallMatrix ContourSearch::wave_data(std::span<const Contact> contacts) const {
    // The data's wavenumbers reach the slice's, and at least this many radians across the domain.
    constexpr double least_data_radians = 6;
    double top = least_data_radians / job_.region().size();
    double area = 0;
    for (Index body = 0; body < composite_.size(); ++body) {
        if (shift_in(body, task_.window.most).real() < 0 || composite_.size() == 1)
            top = std::max(top, wavenumber_in(body));
    }
    for (const Contact& contact : contacts) area += contact.in_whole.weight;
    SmallMatrix waves(count_of(contacts), waves_);
    SmallMatrix weighted = waves;
    for (Index j = 0; j < waves_; ++j) {
        const Place fractions = spread_fractions(j + 1);
        const Point direction =
            rotated({std::sqrt(1 - square(fractions[0]))}, 2 * pi * fractions[1]) + Point{0, 0, fractions[0]};
        const Point wavevector = top * std::sqrt(fractions[2]) * direction;
        for (Index i = 0; i < waves.rows; ++i) {
            waves(i, j) = std::cos(dot(wavevector, contacts[i].in_whole.anchor) + 2 * pi * fractions[3]);
            weighted(i, j) = contacts[i].in_whole.weight / area * waves(i, j);
        }
    }
    SmallMatrix gram = product(waves, weighted, true);
    // A combination of the waves with less than this mean square is not made up to full strength, since it is rough.
    constexpr double data_damping = 0.01;
    for (Index j = 0; j < waves_; ++j) gram(j, j) += data_damping;
    SmallMatrix data = product(waves, inverse_square_root(std::move(gram)));
    // A mode's weight is then about the same whichever body it lives in. Held values must not jump between bodies.
    const double unit = composite_.is_whole() ? composite_.bodies[0].conductivity : 1;
    double typical = 1;
    for (const Body& body : composite_.bodies)
        typical *= std::pow(body.conductivity / unit, 1 / static_cast<double>(composite_.size()));
    for (Index i = 0; i < count_of(data.entries); ++i) {
        const Contact& contact = contacts[i % data.rows];
        const double b = contact.is_interface() ? contact.conductivity : contact.dudn_factor;
        data.entries[i] *= std::abs(contact.u_factor) / std::sqrt(typical) +
                           top * std::abs(b) / std::sqrt(contact.conductivity / unit);
    }
    return data;
}

ContourSearch::Modes ContourSearch::modes_on(const SurfaceLevel& level) const {
    // A floating shape has no data, and an interface has them on one side. A contact may shut a mode away from either.
    std::vector<Contact> contacts;
    std::vector<Index> firsts{0};
    for (Index body = 0; body < composite_.size(); ++body) {
        for (Contact contact : composite_.contacts(body, level.meshes[body]->nodes)) {
            const bool is_driven = contact.other < 0 || contact.resistance > 0 ||
                                   (contact.is_interface() && is_better_conductor(composite_, body, contact.other));
            if (!is_driven) contact.in_whole.weight = 0;
            contacts.push_back(contact);
        }
        firsts.push_back(count_of(contacts));
    }
    SmallMatrix data = wave_data(contacts);
    for (Index i = 0; i < count_of(data.entries); ++i)
        data.entries[i] *= contacts[i % data.rows].in_whole.weight > 0 ? 1 : 0;
    const double unit = composite_.is_whole() ? composite_.bodies[0].conductivity : 1;
    // Doubles that are held for each set of data and each node.
    constexpr double contour_arrays = 32;
    job_.resources.require_memory(bytes_of(contour_arrays * static_cast<double>(data.entries.size())),
                                  text(waves_, " sets of data on the surface"));
    // x^n / (1 + x^2K) is the sum over the roots r of -r^(n + 1) / (2K (x - r)). Half of them give the real part.
    const Index blocks = std::min(most_moment_blocks, shifts_ / 2);
    std::vector<SmallMatrix> moments(2 * blocks + 1, SmallMatrix(waves_, waves_));
    std::vector<SmallMatrix> filtered;
    for (const auto& mesh : level.meshes) filtered.emplace_back(4 * count_of(mesh->nodes), blocks * waves_);
    for (Index k = 0; k < shifts_; ++k) {
        job_.resources.tell(
            text("finding eigenvalues up to ", job_.coefficients.diffusivity * (task_.window.most + job_.shift())),
            static_cast<double>(k) / static_cast<double>(shifts_));
        const Number root = std::polar(1.0, -pi * (static_cast<double>(k) + 0.5) / static_cast<double>(shifts_));
        std::vector<LayerTask<Number>> tasks;
        for (Index body = 0; body < composite_.size(); ++body) {
            const Index nodes = firsts[body + 1] - firsts[body];
            tasks.push_back({{.shift = shift_in(body, centre_ + half_ * root),
                              .accuracy = level.accuracy,
                              .least_wavenumber = wavenumber_in(body)},
                             converted<Number>(data.rows_from(firsts[body], nodes)),
                             {nodes, waves_}});
        }
        auto solution = fit_layers(composite_, level, std::move(tasks));
        const Phase phase(job_.resources.profile, "projection");
        for (Index body = 0; body < composite_.size(); ++body) {
            Densities<Number>& found = solution.densities[body];
            const SmallMatrix own = data.rows_from(firsts[body], found.single.rows);
            for (Index power = 0; power < count_of(moments); ++power) {
                const Number factor = power == 0 ? root * half_ / static_cast<double>(shifts_) : root;
                for (DenseBlock<Number>* layer : {&found.single, &found.dipole}) {
                    for (Number& entry : layer->entries) entry *= factor;
                }
                const SmallMatrix weights = weights_of(found);
                const SmallMatrix traces = open_traces(composite_.bodies[body], *level.meshes[body],
                                                       std::span(contacts).subspan(firsts[body]), unit, weights);
                accumulate(moments[power], product(own, traces, true));
                for (std::size_t i = 0; i < weights.entries.size() && power < blocks; i += 2)
                    filtered[body].entries[power * weights.entries.size() + i] += weights.entries[i];
            }
        }
    }
    double skew = 0;
    for (SmallMatrix& moment : moments) {
        check_finite(moment);
        skew = std::max(skew, make_symmetric(moment));
    }
    // Green's identity makes the moments symmetric. With errors E, the left and right factors are C + E and C - E, and
    // the symmetric part is C C' - E E'. So its noise is of the second order, and shows in negative eigenvalues.
    const SmallEigensystem weights = symmetric_eigensystem(hankel(moments, 0));
    const double largest = largest_magnitude(weights.values);
    // The least noise in a moment, relative to the largest.
    constexpr double moment_rounding = 1e-13;
    const double noise = std::max({-weights.values[0], square(skew) / largest, moment_rounding * largest});
    // A direction counts if its weight is this many times the noise. Those of up to ten times were seen to be noise
    // too, and to spoil any mode that they land beside.
    constexpr double least_mode_weight = 15;
    const SmallMatrix basis = strong_directions(weights, least_mode_weight * noise);
    // With data of this size, a mode's weight is about k^2 area^2 / volume, times the share of its trace that they
    // span.
    double usual = 0;
    for (Index body = 0; body < composite_.size(); ++body) {
        const Boundary& boundary = composite_.bodies[body].boundary();
        const double area = boundary.perimeter();
        const double own = (std::abs(centre_) + half_) * square(area) / boundary.measure() *
                           std::min(1.0, static_cast<double>(waves_) / (square(wavenumber_in(body)) * area / (4 * pi)));
        usual += own * boundary.measure() / job_.boundary->measure();
    }
    Modes result{.faintness = noise / usual};
    if (basis.columns == 0) return result;
    const SmallEigensystem system = symmetric_eigensystem(product(basis, product(hankel(moments, 1), basis), true));
    const SmallMatrix vectors = product(basis, system.vectors);
    const SmallMatrix squares = product(vectors, product(hankel(moments, 2), vectors), true);
    const SmallMatrix lengths = product(vectors, vectors, true);
    for (SmallMatrix& own : filtered) own = product(own, vectors);
    std::vector<Mode>& modes = result.found;
    // What is left in a mode of others is so far off that it moves the place by only this share of its variance.
    constexpr double bias_per_variance = 0.28;
    // Modes are kept up to this many half widths from the centre, so that those near a cut have their partners.
    constexpr double contour_reach = 1.15;
    // A function is a blend, and no mode, if it has both this variance of its place and this faintness.
    constexpr double blend_variance = 0.1;
    constexpr double blend_faintness = 1e-3;
    for (Index j = 0; j < vectors.columns; ++j) {
        const double place = system.values[j];
        const double faintness = noise * lengths(j, j);
        const double variance = std::abs(squares(j, j) - square(place));
        // A blend of modes from either side of the slice may land within it, but it is faint and widely spread.
        if (std::abs(place) > contour_reach || (variance > blend_variance && faintness > blend_faintness)) continue;
        const double value = centre_ + half_ * place;
        Mode& mode = modes.emplace_back(Mode{value, {}, half_ * bias_per_variance * variance, faintness});
        for (Index body = 0; body < composite_.size(); ++body) {
            Term layers{
                std::make_shared<LayerSet>(level.meshes[body], std::vector<Number>{shift_in(body, value).real()},
                                           level.accuracy, job_.executor().card()),
                {}};
            for (const double weight : filtered[body].column(j))
                layers.weights.push_back(weight * std::sqrt(1 + std::pow(place, 2 * shifts_)));
            mode.function.push_back({.grid = {.dimension = 3, .box = {}}, .terms = {std::move(layers)}});
        }
    }
    return result;
}

Attempt<SliceResult> ContourSearch::attempt() {
    refinement_.announce_round();
    const std::vector<Mode> rough = modes_on(refinement_.companion()).found;
    found_ = count_of(rough);
    if (found_ > most_crowding * slice_values && half_ > narrowest_slice * std::abs(centre_))
        return {{.crowded = true}, {}};
    const bool reacts = !composite_.is_whole() && std::ranges::any_of(composite_.bodies, &Body::reaction);
    const Index constants = reacts || task_.window.least >= 0 ? 0 : count_of(free_pieces(*job_.boundary));
    // Errors go with the slice's width, so a mode that is below this share of that, as behind a contact, needs a
    // narrower one.
    constexpr double least_value_share = 0.05;
    const double floor = composite_.is_whole() ? job_.shift() : 0;
    if (!std::exchange(started_, true) && found_ > constants && task_.low_is_cut && task_.window.most > 0 &&
        std::max(std::abs(rough[constants].value + floor), -task_.window.least) < least_value_share * 2 * half_)
        return {{.crowded = true, .lopsided = true}, {}};
    SliceResult result{.covered = cuts_of(task_, {})};
    // The data must outnumber the modes, or some could be missing with nothing to show for it.
    if (found_ + spare_data / 2 > waves_) return {result, {.grid = 1}};

    auto [modes, faintness] = modes_on(refinement_.fine());
    const Phase phase(job_.resources.profile, "error estimate");
    std::vector<double> values;
    for (const Mode& mode : modes) values.push_back(mode.value);
    result.covered = cuts_of(task_, values);
    const auto traces = [&](std::span<const Mode> some) {
        SmallMatrix all;
        for (Index body = 0; body < composite_.size(); ++body) {
            std::vector<Expansion> functions;
            for (const Mode& mode : some) functions.push_back(mode.function[body]);
            all = stacked(all, scaled_traces(*refinement_.fine().meshes[body], functions, 1 / wavenumber_in(body)));
        }
        return all;
    };
    const auto distances = distances_from_span(traces(modes), traces(rough));
    const auto sampling = std::make_shared<const Sampling>();
    // The weights of a slice's modes differ by less than the inverse of this.
    constexpr double doubtful_faintness = 0.01;
    // A mode that is barely above the noise may have a fellow below it, and so may a slice that seems empty.
    const auto doubt = [](double own) { return own > doubtful_faintness ? own : 0; };
    Errors errors{.boundary = doubt(faintness)};
    // A mode that has been dropped as a blend is still there at the companion's level.
    constexpr double partner_reach = 0.05;
    for (const Mode& other : rough) {
        double gap = half_;
        for (const double value : values) gap = std::min(gap, std::abs(value - other.value));
        if (other.value >= result.covered.least && other.value < result.covered.most && gap > partner_reach * half_ &&
            other.faintness < doubtful_faintness)
            errors.grid = 1;
    }
    // What the filter and the noise do to a value, they do about this many times over to its function.
    constexpr double function_over_value = 10;
    for (std::size_t j = 0; j < modes.size(); ++j) {
        Mode& mode = modes[j];
        if (mode.value < result.covered.least || mode.value >= result.covered.most) continue;
        double change = half_;
        for (const Mode& other : rough) change = std::min(change, std::abs(other.value - mode.value));
        // The constant's value is known, so it need only be told from the next.
        const bool constant = count_of(result.pairs) < constants;
        const double scale = constant ? half_ / std::sqrt(job_.tolerance) : std::abs(mode.value + floor);
        // At the lowest orders a value is hardly better than its companion's, and was seen to err by their difference.
        const double luck = job_.tolerance > fair_tolerance ? 2 : 1;
        const Errors own{.boundary = std::max(luck * error_from_change(change) / scale, doubt(mode.faintness)),
                         .grid = mode.filter_error / scale};
        errors = {.boundary = std::max(errors.boundary, own.boundary), .grid = std::max(errors.grid, own.grid)};
        double peak = 0;
        for (Index body = 0; body < composite_.size(); ++body) {
            const auto& probes = assembly_.jobs[body]->probes;
            for (const double value : evaluate(
                     mode.function[body], value_readings(std::span(probes).first(std::min(probes.size(), peak_probes))),
                     job_.options.threads))
                peak = std::abs(value) > std::abs(peak) ? value : peak;
        }
        for (Index body = 0; body < composite_.size(); ++body)
            refinement_.note_tails(body, mode.function[body], nullptr, std::abs(peak));
        const double of_function = distances[j] + function_over_value * (own.total() + mode.faintness);
        result.pairs.push_back(
            {constant ? 0 : mode.value, std::move(mode.function), peak, own.total(), of_function, sampling});
    }
    return {std::move(result), errors};
}

std::optional<Stop> ContourSearch::tighten(const Errors& errors) {
    if (errors.grid > job_.budget.grid) {
        if (errors.grid < 1) ++shifts_;
        // More data are rougher, which adds to the noise, so they come only where modes may be missing.
        waves_ = std::max(data_for(found_), errors.grid < 1 ? waves_ : waves_ + waves_ / 3);
        if (errors.grid == 1) watch.excuse();
    }
    // What the filter leaves is often the noise's doing, so the surface is refined for that too.
    if (errors.boundary <= job_.budget.boundary && (errors.grid == 1 || !std::exchange(filter_raised_, true)))
        return std::nullopt;
    const auto stop = refinement_.refine(std::max(1.0, errors.boundary / job_.budget.boundary));
    return errors.grid > errors.boundary ? std::nullopt : stop;
}

}  // namespace sfe::detail
