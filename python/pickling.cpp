// Shapes and solutions as bytes, for another process of the same build. It is no file format: structs go as they lie in
// memory, and any version may change them.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <cereal/archives/binary.hpp>
#include <cereal/types/array.hpp>
#include <cereal/types/complex.hpp>
#include <cereal/types/map.hpp>
#include <cereal/types/memory.hpp>
#include <cereal/types/optional.hpp>
#include <cereal/types/polymorphic.hpp>
#include <cereal/types/string.hpp>
#include <cereal/types/vector.hpp>
#include <sfe/sfe.hpp>
#include <sstream>

#include "binding_support.hpp"
#include "equations/heat/initial_solution.hpp"
#include "function/piecewise.hpp"
#include "function/solution_data.hpp"
#include "operators/laplace.hpp"
#include "spectral/edge_terms.hpp"

namespace sfe {

// These hold only numbers, apart from a segment's edge, which is set again on arrival.
template <class Archive, class Value>
requires detail::one_of<Value, Point, Bounds, Grid, detail::FineGrid, detail::Complex, detail::Site, detail::Mode,
                        detail::Mark, detail::Zone, detail::Segment, detail::Circuit, detail::TableIntervals,
                        detail::Summed, detail::Wedge, detail::SurfaceEdges::Chord, Statistics>
void serialize(Archive& archive, Value& value) { archive(cereal::binary_data(&value, sizeof value)); }

template <class Archive>
void serialize(Archive& archive, Report& report) {
    auto& [estimate, converged, limited_by, method, backend, setup, solve, unseen, reason, route, relaxed] = report;
    archive(estimate, converged, limited_by, method, backend, setup, solve, unseen, reason, route, relaxed);
}

// A struct that names all its members here does not compile with a new one, until that has been thought of.
namespace detail {

using sfe::serialize;  // NOLINT(misc-unused-using-decls): cereal finds it by its argument's namespace

template <class Archive>
void serialize(Archive& archive, ShapeData& shape) {
    auto& [dimension, origin, bounds, periodic, loops, solid, landmarks, notes, bodies] = shape;
    require(!solid, "a solid is sent as the arguments that made it");
    archive(dimension, origin, bounds, periodic, loops, landmarks, notes);
}

template <class Archive>
void serialize(Archive& archive, RulePatch& patch) {
    archive(patch.shape, patch.gradings, patch.reversed);
}

template <class Archive>
void serialize(Archive& archive, SurfaceEdges& edges) {
    auto chords = edges.chords();
    double radius = edges.radius();
    archive(chords, radius);
    if constexpr (Archive::is_loading::value) edges = SurfaceEdges(std::move(chords), radius);
}

template <class Archive>
void serialize(Archive& archive, Sampling& sampling) {
    auto& [marks, part_spacings, zones, splits, points, long_panels, patches] = sampling;
    archive(marks, part_spacings, zones, splits, points, long_panels, patches);
}

template <class Archive>
void serialize(Archive& archive, SourceSet& set) {
    auto& [dimension, table, periods, compact, laplace_length, smallest_radius, wavenumber, far_field] = set.radial;
    archive(set.sites, set.shift, dimension, table, periods, compact, laplace_length, smallest_radius, wavenumber,
            far_field);
}

template <class Archive>
void serialize(Archive& archive, ShiftedGreen& green) {
    auto& [dimension, shift, intervals, coefficients, periods, compact, modes, factors] = green;
    archive(dimension, shift, intervals, coefficients, periods, compact, modes, factors);
}

template <class Archive>
void serialize(Archive& archive, ShiftedSet& set) {
    archive(set.dimension, set.sites, set.greens, set.waves);
    if (set.trees.size() != set.greens.size()) set.trees = std::vector<TreeOnDemand<Number>>(set.greens.size());
}

template <class Archive>
void serialize(Archive& archive, MeshPatch& patch) {
    auto& [shape, sheet, gradings, orders] = static_cast<GradedPatch&>(patch);
    archive(shape, sheet, gradings, orders, patch.node_orders, patch.first_node, patch.fixed, patch.mixed);
}

template <class Archive>
void serialize(Archive& archive, LayerMesh& mesh) {
    auto& [patches, nodes, shares, edges, skin, tree, tables] = mesh;
    archive(patches, nodes, shares, skin, edges);
    if (tables) return;
    mesh.prepare();
}

template <class Archive>
void serialize(Archive& archive, LayerSet& set) {
    archive(set.mesh, set.shifts, set.accuracy);
}

template <class Archive>
void serialize(Archive& archive, Spectrum& spectrum) {
    archive(spectrum.grid, spectrum.fine, spectrum.modes, spectrum.oversampled);
}

template <class Archive>
void serialize(Archive& archive, Patches& patches) {
    archive(patches.box, patches.fields);
}

template <class Archive>
void serialize(Archive& archive, BoxValues& values) {
    archive(values.grid);
}

template <class Archive>
void serialize(Archive& archive, EdgeTerms::Block& block) {
    archive(block.grid, block.values);
}

template <class Archive>
void serialize(Archive& archive, EdgeTerms& terms) {
    archive(terms.zone, terms.wedges);
    if constexpr (Archive::is_loading::value) terms = EdgeTerms(terms.zone, terms.wedges);
    archive(terms.blocks);
}

// A basis goes as a pointer for each kind, of which at most one is not null. The caller's own function is none of them,
// and is given again on arrival.
template <class... Kinds, class Archive>
void serialize_basis(Archive& archive, std::shared_ptr<const Basis>& basis) {
    const auto as_kind = [&]<class Kind>(std::shared_ptr<Kind>&& own) {
        archive(own);
        if (!basis) basis = std::move(own);
    };
    (as_kind(std::dynamic_pointer_cast<Kinds>(std::const_pointer_cast<Basis>(basis))), ...);
}

template <class Archive>
void serialize(Archive& archive, Term& term) {
    serialize_basis<Spectrum, Patches, SourceSet, ShiftedSet, LayerSet, BoxValues, EdgeTerms>(archive, term.basis);
    archive(term.weights);
}

template <class Archive>
void serialize(Archive& archive, Expansion& expansion) {
    auto& [grid, polynomial, spectrum, terms, pieces, imbalance] = expansion;
    std::shared_ptr<const Basis> basis = spectrum;
    serialize_basis<Spectrum>(archive, basis);
    archive(grid, polynomial, terms, imbalance);
    if constexpr (Archive::is_loading::value) {
        spectrum = std::static_pointer_cast<const Spectrum>(basis);
        std::erase_if(terms, [](const Term& each) { return !each.basis; });
    }
}

template <class Archive>
void serialize(Archive& archive, Gauge& gauge) {
    auto& [exponent, log_conductivity] = gauge;
    archive(exponent, log_conductivity);
}

// It goes with its integral, which leaves its rule nothing to do.
template <class Archive>
void serialize(Archive& archive, Portion& portion) {
    auto& [v, gauge, conductivity, sampling, poles, hidden_integral, integral] = portion;
    archive(v, gauge, conductivity, poles, integral);
}

template <class Archive>
void serialize(Archive& archive, Totals& totals) {
    auto& [integral, fluxes, integral_scale, flux_scale, inflows, inflow_scales, integrals, lost] = totals;
    archive(integral, fluxes, integral_scale, flux_scale, inflows, inflow_scales, integrals, lost);
}

}  // namespace detail

namespace python {
namespace {

using namespace detail;

template <class... Values>
nb::bytes packed(const Values&... values) {
    std::ostringstream stream;
    {
        cereal::BinaryOutputArchive archive(stream);
        archive(version(), values...);
    }
    return nb::bytes(stream.view().data(), stream.view().size());
}

template <class... Values>
void unpack(const nb::bytes& bytes, Values&... values) {
    std::istringstream stream(std::string(bytes.c_str(), bytes.size()));
    try {
        cereal::BinaryInputArchive archive(stream);
        std::string written_by;
        archive(written_by);
        require(written_by == version(), "this was pickled by sfe ", written_by,
                ", and only that version can read it; this is ", version());
        archive(values...);
    } catch (const cereal::Exception&) {
        throw InputError("the pickled data are cut short");
    }
}

/// One function, with all that it needs but its boundary.
struct Item {
    Expansion expansion;
    Sampling sampling;
    double largest = 0;
    double tolerance = 0;
    int threads = 0;
    Report report;
    std::optional<double> time;
    double conductivity = 1;
    /// Of a function that is another in each subdomain.
    std::vector<Portion> portions{};
    Totals on_boundary{};
    /// Of one with named conditions, which are not sent.
    std::optional<Totals> totals{};
    std::optional<std::map<std::string, Statistics>> parts{};

    template <class Archive>
    void serialize(Archive& archive) {
        archive(expansion, sampling, largest, tolerance, threads, report, time, conductivity, portions, on_boundary,
                totals, parts);
    }
};

/// Some functions on one boundary, less its domain. The conditions play no further part.
struct Parcel {
    Segmentation cut;
    std::vector<Index> loops{};  ///< Each segment's edge, by its loop and its place there.
    std::vector<Index> edges{};
    std::vector<Item> items{};
    std::vector<std::string> tallies{};
    std::vector<std::string> regions{};  ///< Their names.

    template <class Archive>
    void serialize(Archive& archive) {
        archive(cut.segments, cut.circuits, cut.jumps, loops, edges, items, tallies, regions);
    }
};

nb::bytes pack_solutions(const std::vector<Solution>& solutions) {
    const Boundary& boundary = solutions.at(0).data().boundary();
    Parcel parcel{boundary.segmentation()};
    const auto& loops = boundary.region().outline().loops();
    Index loop = 0;
    for (Segment& segment : parcel.cut.segments) {
        const std::less<> before;
        while (before(segment.edge, &loops[loop].front()) || before(&loops[loop].back(), segment.edge))
            loop = (loop + 1) % count_of(loops);
        parcel.loops.push_back(loop);
        parcel.edges.push_back(std::exchange(segment.edge, nullptr) - loops[loop].data());
        segment.condition = 0;
    }
    for (const Solution& solution : solutions) {
        const SolutionData& data = solution.data();
        const SolutionGroup& group = *data.group;
        Item& item = parcel.items.emplace_back(Item{data.expansion(), group.sampling, data.largest(), group.tolerance,
                                                    group.threads, data.report, data.time, group.conductivity});
        parcel.tallies = group.tallies;
        if (group.tallies.size() > boundary.region().names().size() || group.phase != 1.0) {
            Totals& totals = item.totals.emplace(data.totals());
            for (int tally = 0; tally < count_of(group.tallies); ++tally) {
                if (data.is_unbounded(tally)) totals.fluxes[tally].error = totals.inflows[tally].error = infinity;
            }
            item.parts = solution.parts();
        }
        const Piecewise* pieces = data.expansion().pieces.get();
        if (pieces == nullptr) continue;
        parcel.regions = pieces->partition->region_names();
        item.on_boundary = pieces->on_boundary;
        for (const Portion& portion : pieces->portions) {
            const Boundary& own = pieces->partition->boundary(count_of(item.portions));
            item.portions.emplace_back(portion).integral =
                portion_integral(portion, own, item.largest, item.tolerance, item.threads);
        }
    }
    return packed(parcel);
}

/// `initial` is the function that a solution at t = 0 reads, and the options are those of its solve.
std::vector<Solution> unpack_solutions(const nb::bytes& bytes, const Domain& domain, const std::vector<Shape>& regions,
                                       const std::optional<Field>& initial, const Options& options) {
    Parcel parcel;
    unpack(bytes, parcel);
    const WithoutGil release;
    const auto boundary = std::make_shared<Boundary>(domain, Conditions{}, [&](const ConditionMap& map) {
        for (std::size_t i = 0; i < parcel.loops.size(); ++i)
            parcel.cut.segments[i].edge = &map.region().outline().loops().at(parcel.loops[i]).at(parcel.edges[i]);
        return parcel.cut;
    });
    std::vector<Domain::Part> parts;
    parts.reserve(regions.size());
    for (const Shape& shape : regions) parts.push_back({shape, parcel.regions.at(parts.size() + 1)});
    const auto partition =
        parcel.items.at(0).portions.empty()
            ? nullptr
            : std::make_shared<Partition>(domain, boundary, parts, std::vector{0.0}, SurveyHints{0.5});
    std::vector<Solution> solutions;
    for (Item& item : parcel.items) {
        if (partition)
            item.expansion.pieces =
                std::make_shared<Piecewise>(Piecewise{partition, std::move(item.portions), item.on_boundary});
        std::vector<Expansion> own;
        own.push_back(std::move(item.expansion));
        const auto group = std::make_shared<SolutionGroup>(boundary, item.tolerance, item.threads, std::move(own),
                                                           std::move(item.sampling), std::vector{item.largest});
        group->conductivity = item.conductivity;
        group->tallies = parcel.tallies;
        group->known_parts = std::move(item.parts);
        if (item.totals) group->set_totals({*item.totals});
        if (initial) read_from_field(*group, domain, *initial, options);
        solutions.push_back(make_solution({group, 0, item.report, item.time}));
    }
    return solutions;
}

}  // namespace

void bind_pickling(nb::module_& module) {
    module.def("pack_shape", [](const Shape& shape) { return packed(shape.data()); });
    module.def("unpack_shape", [](const nb::bytes& bytes) {
        const auto data = std::make_shared<ShapeData>();
        unpack(bytes, *data);
        return Shape(data);
    });
    module.def("pack_solutions", &pack_solutions);
    module.def("unpack_solutions", &unpack_solutions, nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg());
    module.def("reads_initial_values", [](const Solution& u) {
        const Expansion& own = u.data().expansion();
        return reads_a_field(own.pieces ? own.pieces->portions[0].v : own);
    });
    module.def("joined_parts", [](const Solution& real, const Solution& imaginary) {
        SolutionData data = real.data();
        data.imaginary = std::make_shared<SolutionData>(imaginary.data());
        return make_solution(std::move(data));
    });
    module.def("joined_fields", [](const std::vector<std::string>& names, const std::vector<Solution>& each) {
        return joined_fields(names, each);
    });
    module.def("is_piecewise", [](const Solution& u) { return u.data().expansion().pieces != nullptr; });
    module.def("pack_pairs", [](const Eigenpairs& pairs) {
        return std::vector{packed(pairs.values, pairs.report), pack_solutions(pairs.functions)};
    });
    module.def("unpack_pairs",
               [](const std::vector<nb::bytes>& parts, const Domain& domain, const std::vector<Shape>& regions) {
                   Eigenpairs pairs;
                   unpack(parts.at(0), pairs.values, pairs.report);
                   pairs.functions = unpack_solutions(parts.at(1), domain, regions, std::nullopt, {});
                   return pairs;
               });
}

}  // namespace python
}  // namespace sfe
