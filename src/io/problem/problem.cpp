#include "io/problem/problem.hpp"

#include "formula/compose.hpp"

#include "geometry/region.hpp"
#include "io/problem/picture_table.hpp"
#include "io/problem/shape_tables.hpp"
#include "io/problem/targets.hpp"
#include "io/results/history.hpp"
#include "io/results/results.hpp"
#include "io/text.hpp"
#include "problem/composition.hpp"
#include "problem/context.hpp"

namespace sfe::detail {
namespace {

// Parameters may use each other in any order, so they are tried until no more can be read.
void read_parameters(const Setting& table, Parameters& parameters) {
    auto waiting = table.keys();
    // Far more than any problem that is typed has.
    constexpr std::size_t most_parameters = 300;
    if (waiting.size() > most_parameters)
        throw LimitError(text("the number of parameters is past the limit of ", most_parameters));
    for (const std::string& name : waiting) table[name].blame([&] { check_parameter_name(name); });
    // One that hides a built-in constant must be read before any that could take that constant for it.
    for (const std::string name : {"pi", "e", "i"}) {
        if (table.find(name)) parameters[name] = NAN;
    }
    while (!waiting.empty()) {
        const auto read = std::erase_if(waiting, [&](const std::string& name) {
            try {
                const Number value = table[name].complex_number();
                parameters[name] = value;
                return true;
            } catch (const InputError&) {
                return false;
            }
        });
        if (read == 0) parameters[waiting[0]] = table[waiting[0]].complex_number();
    }
}

// Only a steady problem may be complex.
Field read_field(const Setting& setting, Scope scope, const Problem& problem) {
    Field field = setting.complex_field(scope);
    if (field.is_complex() && problem.kind != Kind::poisson)
        setting.refuse("must be real; only a steady problem may be complex");
    return field;
}

Number read_constant(const Setting& setting, const Problem& problem) {
    return complex_constant(read_field(setting, Scope::constant, problem)).value_or(0);
}

// A number, a formula, or a table in time.
Field read_data(const Setting& setting, Scope scope, Problem& problem) {
    if (!setting.is_table()) return read_field(setting, scope, problem);
    if (problem.kind != Kind::heat) setting.refuse("a table in time applies only to kind = \"heat\"");
    setting.allow({"times", "values", "table", "column"});
    if (const auto file = setting.find("table")) {
        const auto column = setting.find("column");
        if (setting.keys().size() > (column ? 2 : 1))
            setting.refuse("needs either a table's file, or its times and values");
        const std::string name = column ? column->name_or_number() : "";
        const auto path = problem.inputs.emplace_back(file->path());
        return file->blame([&] { return read_time_table(path, name); });
    }
    if (setting.find("column")) setting.refuse("column applies only to a table's file");
    const auto times = setting["times"].numbers();
    const auto values = setting["values"].numbers();
    return setting.blame([&] { return time_table(times, values); });
}

// A number, or a name that a STEP file gives. A name belongs to one shape, which is the outer unless another is given.
void read_edge(const Setting& edge, const Domain& domain, Condition& condition) {
    const Shape* shape = nullptr;
    for (const auto* parts : {&domain.parts(), &domain.additions()}) {
        const auto found =
            std::ranges::find(*parts, condition.shape.empty() ? "outer" : condition.shape, &Domain::Part::name);
        if (found != parts->end()) shape = &found->shape;
    }
    if (!edge.is_text() || shape == nullptr || shape->bodies().empty())
        return condition.edge_numbers.push_back(static_cast<int>(edge.integer(0, largest_int)));
    if (condition.shape.empty()) condition.shape = "outer";
    const std::string name = edge.string();
    std::ranges::copy(edge.blame([&] { return shape->faces(name); }), std::back_inserter(condition.edge_numbers));
}

// Nothing if the entry is for other unknowns.
std::optional<Condition> read_condition(const Setting& entry, Problem& problem) {
    const std::vector<std::string> kinds{"dirichlet", "neumann", "robin", "inflow", "transfer", "floating"};
    std::vector<std::string> keys = kinds;
    keys.insert(keys.end(), {"on", "edges", "where", "name"});
    entry.allow(keys);
    const auto count = std::ranges::count_if(kinds, [&](const auto& key) { return entry.find_own(key).has_value(); });
    if (count > 1 || std::ranges::none_of(kinds, [&](const auto& key) { return entry.find(key).has_value(); }))
        entry.refuse(text("needs exactly one of dirichlet, neumann, robin, inflow, transfer and floating",
                          entry.has_unknowns() ? ", for any one unknown" : ""));
    if (count == 0) return std::nullopt;
    Condition condition;
    if (const auto value = entry.find_own("dirichlet"))
        condition = dirichlet(read_data(*value, Scope::boundary, problem));
    if (const auto value = entry.find_own("neumann")) condition = neumann(read_data(*value, Scope::boundary, problem));
    if (const auto table = entry.find_own("robin")) {
        table->allow({"u", "dudn", "value"});
        condition = robin(read_constant(table->own("u"), problem), read_constant(table->own("dudn"), problem),
                          read_data(table->own("value"), Scope::boundary, problem));
    }
    if (const auto value = entry.find_own("inflow")) condition = inflow(read_data(*value, Scope::boundary, problem));
    if (const auto table = entry.find_own("transfer")) {
        table->allow({"coefficient", "ambient"});
        const Field coefficient = read_field(table->own("coefficient"), Scope::boundary_position, problem);
        if (coefficient.real().constant().value_or(0) < 0) (*table)["coefficient"].refuse("must not be negative");
        condition = transfer(coefficient, read_data(table->own("ambient"), Scope::boundary, problem));
    }
    if (const auto value = entry.find_own("floating")) {
        if (!value->is_table() && !value->boolean()) value->refuse("must be true, or a table such as { inflow = 1 }");
        condition = floating(
            value->is_table() ? read_data(value->allow({"inflow"}).own("inflow"), Scope::curve, problem) : 0.0);
    }
    if (const auto name = entry.find("on")) {
        condition.shape = name->string();
        if (condition.shape.empty()) name->refuse("is empty");
    }
    if (const auto edges = entry.find("edges")) {
        for (const Setting& edge : edges->one_or_more()) read_edge(edge, problem.domain, condition);
        if (condition.edge_numbers.empty()) edges->refuse("is empty");
    }
    if (const auto name = entry.find("name")) {
        condition.name = name->string();
        if (condition.name.empty()) name->refuse("is empty");
    }
    if (const auto test = entry.find("where")) condition.predicate = test->field(Scope::boundary_position);
    return condition;
}

std::optional<Field> read_coefficient(const Setting& table, const std::string& key, const Problem& problem) {
    const auto value = table.find_own(key);
    if (!value) return std::nullopt;
    Field field = read_field(*value, Scope::position, problem);
    if (field.constant() == 0.0 && key != "capacity" && table.has_unknowns()) return field;
    return field.constant() && key != "reaction" ? value->positive() : field;
}

std::optional<Field> read_forcing(const Setting& table, Problem& problem) {
    const auto value = table.find_own("forcing");
    if (!value) return std::nullopt;
    Field forcing = read_data(*value, Scope::forcing, problem);
    if (problem.kind == Kind::eigen && forcing.constant() != 0.0) value->refuse("an eigenvalue problem has no forcing");
    return forcing;
}

Shape read_region_shape(const Setting& table, Problem& problem) {
    const std::vector<std::string> keys{"name", "body", "conductivity", "capacity", "reaction", "forcing", "initial"};
    const auto body = table.find("body");
    if (!body) return read_shape_table(table, keys, problem.inputs);
    if (table.find("shape")) body->refuse("stands in place of a shape, so give one or the other");
    table.allow(keys);
    const std::string name = body->string();
    return body->blame([&] { return problem.domain.parts()[0].shape.body(name); });
}

void read_medium(const Setting& root, Problem& problem) {
    const Setting table = root["equation"];
    const int dimension = problem.domain.dimension();
    // One that was left out would be 1, where 0 may have been meant.
    for (const char* key : {"diffusivity", "conductivity"}) {
        if (table.find(key)) static_cast<void>(table.own(key));
    }
    Medium& medium =
        problem.medium = {read_coefficient(table, "conductivity", problem),
                          read_coefficient(table, "capacity", problem), read_coefficient(table, "reaction", problem)};
    if (const auto value = table.find("diffusivity")) {
        if (medium.conductivity || medium.capacity)
            value->refuse("is the conductivity when the capacity is 1, so it cannot be given with either");
        medium.conductivity = read_coefficient(table, "diffusivity", problem);
    }
    if (const auto value = table.find_own("velocity")) {
        for (const Setting& component : value->one_or_more())
            medium.velocity.push_back(component.field(Scope::position));
        if (count_of(medium.velocity) != dimension)
            value->refuse(
                text("needs ", dimension, " component", dimension > 1 ? "s" : "", ", not ", medium.velocity.size()));
    }
    const auto tables_of = [&](const std::string& key) {
        auto tables = root.find(key) ? root[key].one_or_more() : std::vector<Setting>{};
        if (tables.size() > most_regions)
            throw LimitError(text("the number of [[", key, "]] tables is past the limit of ", most_regions));
        return tables;
    };
    for (const Setting& region : tables_of("region")) {
        const Shape shape = read_region_shape(region, problem);
        const auto name = region.find("name") ? region.find("name") : region.find("body");
        const auto initial = region.find_own("initial");
        if (initial && problem.kind != Kind::heat) initial->refuse("applies only to kind = \"heat\"");
        medium.regions.push_back({shape, name ? name->string() : "", read_coefficient(region, "conductivity", problem),
                                  read_coefficient(region, "capacity", problem),
                                  read_coefficient(region, "reaction", problem), read_forcing(region, problem),
                                  initial ? std::optional(initial->field(Scope::domain)) : std::nullopt});
    }
    for (const Setting& contact : tables_of("contact")) {
        const auto names = contact.allow({"between", "resistance"})["between"].list();
        if (names.size() != 2) contact["between"].refuse("needs the names of two regions");
        const double resistance = contact.own("resistance").number();
        if (resistance < 0) contact["resistance"].refuse("must not be negative");
        medium.contacts.push_back({names[0].string(), names[1].string(), resistance});
    }
    for (const Setting& source : tables_of("point_source")) {
        const Point at = source.allow({"at", "strength"})["at"].point(dimension);
        if (source.find("strength") && !source.find_own("strength")) continue;
        const Number strength = read_constant(source.own("strength"), problem);
        medium.point_sources.push_back({at, strength.real(), strength.imag()});
    }
}

// All that each of several unknowns has for itself.
void read_terms(const Setting& root, Problem& problem) {
    problem.forcing = read_forcing(root["equation"], problem).value_or(0.0);
    read_medium(root, problem);
    problem.conditions.clear();
    for (const Setting& entry : root.find("boundary") ? root["boundary"].one_or_more() : std::vector<Setting>{}) {
        if (auto condition = read_condition(entry, problem)) problem.conditions.push_back(std::move(*condition));
    }
}

// The problem's own terms end as the first unknown's.
void read_unknowns(const Setting& root, Vocabulary& vocabulary, Problem& problem) {
    const Setting list = root["equation"]["unknowns"];
    if (problem.kind != Kind::heat) list.refuse("applies only to kind = \"heat\"");
    for (const Setting& name : list.one_or_more()) vocabulary.unknowns.push_back(name.string());
    if (vocabulary.unknowns.empty()) list.refuse("is empty");
    list.blame([&] { check_unknown_names(vocabulary.unknowns, vocabulary.parameters); });
    problem.heat.unknowns.resize(vocabulary.unknowns.size());
    for (Index k = count_of(vocabulary.unknowns) - 1; k >= 0; --k) {
        const std::string& name = vocabulary.reading = vocabulary.unknowns[k];
        read_terms(root, problem);
        if (problem.conditions.empty() && root.find("boundary") &&
            problem.medium.conductivity.value_or(1.0).constant() != 0.0)
            root["boundary"].refuse("has no entry for the unknown '" + name + "'");
        problem.heat.unknowns[k] = {
            name,          root["time"].own("initial").field(Scope::domain), problem.forcing, problem.conditions, {},
            problem.medium};
    }
}

void read_equation(const Setting& root, Vocabulary& vocabulary, Problem& problem) {
    const Setting table = root["equation"].allow(
        {"kind", "diffusivity", "conductivity", "capacity", "reaction", "velocity", "forcing", "unknowns"});
    constexpr std::array kinds{Kind::poisson, Kind::poisson, Kind::heat, Kind::eigen};
    const std::size_t kind = table["kind"].choice({"poisson", "helmholtz", "heat", "eigen"});
    problem.kind = kinds[kind];
    // Without one it would be solved as a Poisson problem, which is surely not what was meant.
    if (kind == 1 && !table.find("reaction"))
        table["kind"].refuse("helmholtz needs a reaction: for Laplace u + k^2 u = -forcing, write reaction = \"-k^2\"");
    table.find("unknowns") ? read_unknowns(root, vocabulary, problem) : read_terms(root, problem);
    if (root.find("time") && problem.kind != Kind::heat) root["time"].refuse("applies only to kind = \"heat\"");
    if (root.find("eigen") && problem.kind != Kind::eigen) root["eigen"].refuse("applies only to kind = \"eigen\"");
}

void read_time(const Setting& table, Problem& problem) {
    table.allow({"end", "initial", "step", "start", "euler_substeps"});
    problem.schedule.end = table["end"].positive();
    if (const auto step = table.find("step")) problem.schedule.step = step->positive();
    problem.heat.initial = table.own("initial").field(Scope::domain);
    if (const auto start = table.find("start"))
        problem.heat.start = static_cast<HeatStart>(start->choice({"fourth_order", "euler", "history"}));
    if (const auto parts = table.find("euler_substeps"))
        problem.heat.euler_substeps = static_cast<int>(parts->integer(1, largest_int));
}

void read_eigen(const Setting& table, EigenProblem& eigen) {
    table.allow({"count", "near", "algorithm"});
    if (const auto count = table.find("count")) eigen.count = static_cast<int>(count->integer(1, largest_int));
    if (const auto near = table.find("near")) eigen.near = near->number();
    if (const auto algorithm = table.find("algorithm"))
        eigen.algorithm = static_cast<EigenAlgorithm>(algorithm->choice({"block", "power"}));
}

void read_solver(const Setting& table, int dimension, Options& options) {
    table.allow({"tolerance", "method", "regularity", "corner_nodes", "grid", "box", "backend", "device", "threads",
                 "memory_limit", "time_limit", "work_limit"});
    if (const auto value = table.find("tolerance")) {
        options.tolerance = value->positive();
        if (options.tolerance >= 1) value->refuse("must be below 1");
    }
    if (const auto value = table.find("method"))
        options.method = static_cast<Method>(value->choice({"auto", "fourier"}));
    if (const auto value = table.find("regularity"))
        options.regularity = static_cast<int>(value->integer(-1, highest_regularity));
    if (const auto value = table.find("corner_nodes"))
        options.corner_nodes = static_cast<CornerNodes>(value->choice({"on", "beside"}));
    if (const auto value = table.find("grid")) options.grid = value->integer(fewest_grid_points, largest_int);
    if (const auto value = table.find("box")) {
        value->allow({"lower", "upper"});
        options.box = Bounds{(*value)["lower"].point(dimension), (*value)["upper"].point(dimension)};
    }
    if (const auto value = table.find("backend"))
        options.backend = static_cast<Backend>(value->choice({"auto", "host", "cuda"}));
    if (const auto value = table.find("device")) options.device = static_cast<int>(value->integer(0, largest_int));
    if (const auto value = table.find("threads")) options.threads = static_cast<int>(value->integer(0, most_threads));
    // In bytes. Any more would not fit the type.
    constexpr double largest_memory_limit = 1e18;
    if (const auto value = table.find("memory_limit"))
        options.memory_limit = static_cast<std::size_t>(std::clamp(value->positive(), 1.0, largest_memory_limit));
    if (const auto value = table.find("time_limit")) options.time_limit = value->positive();
    if (const auto value = table.find("work_limit")) options.work_limit = value->positive();
}

std::vector<std::filesystem::path> read_targets(const std::optional<Setting>& files,
                                                const std::function<void(const std::filesystem::path&)>& check) {
    std::vector<std::filesystem::path> paths;
    for (const Setting& file : files ? files->one_or_more() : std::vector<Setting>{}) {
        const auto& path = paths.emplace_back(file.path());
        file.blame([&] { check(path); });
    }
    return paths;
}

// A list, or a count of evenly spaced times.
std::vector<double> read_times(const Setting& setting, double end) {
    std::vector<double> times;
    // More evenly spaced output times are surely a mistake.
    constexpr Index most_counted_times = 1000000;
    if (setting.is_table()) {
        const Index count = setting.allow({"count"})["count"].integer(1, most_counted_times);
        for (Index i = 0; i <= count; ++i) times.push_back(end * (static_cast<double>(i) / static_cast<double>(count)));
        return times;
    }
    for (const Setting& entry : setting.one_or_more()) {
        const double time = times.emplace_back(entry.number());
        if (time < 0 || time > end * (1 + 4 * epsilon))
            entry.refuse(text("must be from 0 to the end, ", end, ", not ", time));
        times.back() = time > end * (1 - 4 * epsilon) ? end : time;
    }
    if (times.empty()) setting.refuse("is empty");
    std::ranges::sort(times);
    return times;
}

void read_output(const Setting& table, const Region& region, Vocabulary& vocabulary, Problem& problem) {
    table.allow({"probes", "exact", "files", "every", "name", "times", "history", "contours", "flux_lines", "gradients",
                 "window", "slices", "range", "label", "quantity"});
    for (const char* key : {"every", "times", "history"}) {
        if (table.find(key) && problem.kind != Kind::heat) table[key].refuse("applies only to kind = \"heat\"");
    }
    for (const Setting& probe : table.find("probes") ? table["probes"].list() : std::vector<Setting>{}) {
        const Point point = probe.point(region.dimension());
        if (!region.contains(point))
            probe.refuse("the probe " + describe(point, region.dimension()) + " is outside the domain");
        for (const PointSource& source : problem.medium.point_sources) {
            if (region.dimension() > 1 && norm(point - source.at) <= region.boundary_tolerance())
                probe.refuse("is at a point source, where u is infinite");
        }
        problem.probes.push_back(point);
    }
    if (const auto exact = table.find("exact")) {
        if (problem.kind == Kind::eigen) exact->refuse("does not apply to an eigenvalue problem");
        for (const std::string& name : table.has_unknowns() ? vocabulary.unknowns : std::vector<std::string>(1)) {
            vocabulary.reading = name;
            if (const auto own = table.find_own("exact"))
                problem.exact[name] = read_field(*own, Scope::domain, problem);
        }
    }
    const auto check_file = [&](const std::filesystem::path& path) {
        check_result_extension(path);
        if (extension_of(path) == ".vtp") check_has_surface(Region(problem.domain));
    };
    problem.files = read_targets(table.find("files"), check_file);
    problem.history_files = read_targets(table.find("history"), check_history_extension);
    if (const auto every = table.find("every")) problem.schedule.every = every->integer(1, largest_int);
    if (const auto times = table.find("times")) problem.schedule.times = read_times(*times, problem.schedule.end);
    if (table.find("history") && problem.schedule.times.empty())
        table["history"].refuse("needs times, such as times = { count = 100 }");

    table.blame([&] { check_targets(problem); });
    problem.options.probes = problem.probes;
    if (const auto gradients = table.find("gradients")) problem.gradients = gradients->boolean();
    if (table.find("name") && table.has_unknowns())
        table["name"].refuse("does not apply where the unknowns have names");
    if (const auto name = table.find("name")) problem.name = name->string();
    problem.picture = read_picture(table, region);
}

}  // namespace

Problem parse_problem(const std::string& contents, const std::string& file, const std::vector<std::string>& overrides) {
    const toml::table parsed = parse_settings(contents, file, overrides);
    Vocabulary vocabulary;
    const Setting root(parsed, "", file, vocabulary);
    if (const auto format = root.find("format"); format && format->number() != 1)
        format->refuse("this version of sfe reads format 1");
    root.allow({"format", "parameters", "domain", "add", "hole", "region", "contact", "point_source", "equation",
                "boundary", "time", "eigen", "solver", "output"});
    if (const auto table = root.find("parameters")) read_parameters(*table, vocabulary.parameters);

    std::vector<std::filesystem::path> inputs{file};
    Problem problem{read_domain(root, inputs)};
    problem.inputs = std::move(inputs);
    const Region region = root.blame([&] { return Region(problem.domain); });
    read_equation(root, vocabulary, problem);
    if (problem.kind == Kind::heat) read_time(root["time"], problem);
    if (const auto table = root.find("eigen")) read_eigen(*table, problem.eigen);
    if (const auto table = root.find("solver")) read_solver(*table, region.dimension(), problem.options);
    if (const auto table = root.find("output")) read_output(*table, region, vocabulary, problem);
    problem.heat.forcing = problem.forcing;
    problem.heat.conditions = problem.eigen.conditions = problem.conditions;
    problem.heat.medium = problem.eigen.medium = problem.medium;
    return problem;
}

Problem read_problem(const std::filesystem::path& path, const std::vector<std::string>& overrides) {
    // Far past any problem that is typed, and small enough to be refused at once.
    constexpr std::size_t largest_problem_file = std::size_t{16} << 20U;
    return parse_problem(read_text(path, largest_problem_file), path.string(), overrides);
}

}  // namespace sfe::detail
