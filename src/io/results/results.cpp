#include "io/results/results.hpp"

#include <bit>
#include <charconv>
#include <cstring>
#include <pugixml.hpp>
#include <sstream>

#include "api/solution_details.hpp"
#include "io/text.hpp"
#include "sfe/files.hpp"
#include "support/basics.hpp"

namespace sfe {

using namespace detail;

namespace {

static_assert(std::endian::native == std::endian::little, "the result files are written little-endian");

template <class Value>
std::string_view raw_bytes(const std::vector<Value>& values) {
    return {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(Value)};
}

// VTK's inline binary form: the byte count and then the bytes, in base 64.
std::string encoded(std::string_view data) {
    const std::string bytes = std::string(raw_bytes(std::vector<std::uint64_t>{data.size()})) += data;
    constexpr std::string_view digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    std::string result;
    for (std::size_t i = 0; i < bytes.size(); i += 3) {
        unsigned group = 0;
        for (std::size_t k = i; k < i + 3; ++k)
            group = group << 8U | (k < bytes.size() ? static_cast<unsigned char>(bytes[k]) : 0U);
        for (std::size_t k = 0; k < 4; ++k) result += i + k <= bytes.size() ? digits[group >> (18 - 6 * k) & 63U] : '=';
    }
    return result;
}

pugi::xml_node add_element(pugi::xml_node parent, const char* name,
                           std::initializer_list<std::pair<const char*, std::string>> attributes) {
    pugi::xml_node element = parent.append_child(name);
    for (const auto& [key, value] : attributes) element.append_attribute(key) = value.c_str();
    return element;
}

// VTK finds the start of an array's data by looking for '>', so one in a name is escaped as well.
std::string saved(const pugi::xml_document& document) {
    std::ostringstream stream;
    document.save(stream, " ");
    std::string result;
    bool quoted = false;
    for (const char letter : std::move(stream).str()) {
        if (letter == '"') quoted = !quoted;
        if (quoted && letter == '>') {
            result += "&gt;";
        } else {
            result += letter;
        }
    }
    return result;
}

/// A VTK file with one piece.
class VtkFile {
public:
    /// `names` are the user's, which other arrays give way to.
    VtkFile(const char* type, const std::vector<std::string>& names)
        : names_(names),
          root_(add_element(
              document_, "VTKFile",
              {{"type", type}, {"version", "1.0"}, {"byte_order", "LittleEndian"}, {"header_type", "UInt64"}})) {}

    [[nodiscard]] pugi::xml_node root() const { return root_; }
    [[nodiscard]] std::string free_name(const std::string& name) const {
        return std::ranges::count(names_, name) > 0 ? "sfe_" + name : name;
    }
    [[nodiscard]] std::string contents() const { return saved(document_); }

private:
    const std::vector<std::string>& names_;
    pugi::xml_document document_;
    pugi::xml_node root_;
};

void add_array(pugi::xml_node parent, const char* type, const std::string& name, std::string_view bytes,
               int components = 1) {
    auto array = add_element(parent, "DataArray", {{"type", type}, {"Name", name}, {"format", "binary"}});
    if (components > 1) array.append_attribute("NumberOfComponents") = components;
    array.text() = encoded(bytes).c_str();
}

// What tells one function's fluxes from another's.
std::string suffix_of(std::size_t function, const std::string& name, Kinship kinship) {
    if (kinship == Kinship::parts) return function == 0 ? "_real" : "_imaginary";
    return kinship == Kinship::modes ? text(function + 1) : kinship == Kinship::unknowns ? "_" + name : "";
}

std::string as_vtp(std::span<const Solution> solutions, const std::vector<std::string>& names, Kinship kinship) {
    const Region& region = region_of(solutions[0]);
    check_has_surface(region);
    const SurfaceQuads surface = surface_quads(region, region.size() / surface_divisions);
    const VtkFile file("PolyData", names);
    const auto piece =
        add_element(add_element(file.root(), "PolyData", {}), "Piece",
                    {{"NumberOfPoints", text(surface.sites.size())}, {"NumberOfPolys", text(surface.quads.size())}});
    const auto points = add_element(piece, "PointData", {{"Scalars", names[0]}, {"Normals", file.free_name("normal")}});
    std::array<std::vector<double>, 2> sizes;
    for (std::size_t i = 0; i < solutions.size(); ++i) {
        const SurfaceValues found = surface_values(solutions[i], surface);
        sizes[i % 2] = found.values;
        const std::string number = suffix_of(i, names[i], kinship);
        add_array(points, "Float64", names[i], raw_bytes(found.values));
        add_array(points, "Float64", file.free_name("flux" + number), raw_bytes(found.fluxes), 3);
        add_array(points, "Float64", file.free_name("inflow" + number), raw_bytes(found.inflows));
    }
    if (kinship == Kinship::parts) {
        std::ranges::transform(sizes[0], sizes[1], sizes[0].begin(),
                               [](double a, double b) { return std::hypot(a, b); });
        add_array(points, "Float64", names.back(), raw_bytes(sizes[0]));
    }
    std::vector<Point> places;
    std::vector<Point> normals;
    for (const Site& site : surface.sites) {
        places.push_back(region.to_user(site));
        normals.push_back(site.normal);
    }
    add_array(points, "Float64", file.free_name("normal"), raw_bytes(normals), 3);
    std::vector<std::int32_t> shapes;
    std::vector<std::int32_t> faces;
    std::vector<Index> ends;
    for (const auto& quad : surface.quads) {
        shapes.push_back(surface.sites[quad[0]].part);
        faces.push_back(surface.sites[quad[0]].edge);
        ends.push_back(4 * count_of(faces));
    }
    const auto cells = add_element(piece, "CellData", {});
    add_array(cells, "Int32", "shape", raw_bytes(shapes));
    add_array(cells, "Int32", "face", raw_bytes(faces));
    add_array(add_element(piece, "Points", {}), "Float64", "points", raw_bytes(places), 3);
    const auto polygons = add_element(piece, "Polys", {});
    add_array(polygons, "Int64", "connectivity", raw_bytes(surface.quads));
    add_array(polygons, "Int64", "offsets", raw_bytes(ends));
    return file.contents();
}

void save_all(std::span<const Solution> solutions, const std::filesystem::path& path, std::vector<std::string> names,
              const std::vector<std::string>& titles, Kinship kinship, const PictureOptions& picture) {
    check_picture(picture, region_of(solutions[0]));
    check_result_extension(path);
    check_writable(path);
    const std::string extension = extension_of(path);
    if (extension == ".png")
        return write_whole(path,
                           as_png(solutions, titles, kinship == Kinship::modes || kinship == Kinship::parts, picture));
    if (extension == ".vtp") return write_whole(path, as_vtp(solutions, names, kinship));
    Frame frame{solutions[0].grid(), std::move(names), {}, kinship};
    for (const Solution& solution : solutions) frame.arrays.push_back(solution.values_on(frame.grid));
    if (kinship == Kinship::parts) {
        auto& sizes = frame.arrays.emplace_back(frame.grid.size());
        std::ranges::transform(frame.arrays[0], frame.arrays[1], sizes.begin(),
                               [](double a, double b) { return std::hypot(a, b); });
    }
    if (extension == ".vti") {
        frame.regions = region_numbers(solutions[0], frame.grid);
        for (const Solution& solution : solutions) frame.fluxes.push_back(flux_vectors(solution, frame.grid));
    }
    write_whole(path, extension == ".vti" ? as_vti(frame) : extension == ".npy" ? as_npy(frame) : as_csv(frame));
}

}  // namespace

std::string detail::exact(double value) {
    std::array<char, 32> buffer{};
    return {buffer.data(), std::to_chars(buffer.data(), buffer.data() + buffer.size(), value).ptr};
}

// A spreadsheet would run a cell that starts like a formula.
std::string detail::csv_cell(const std::string& name) {
    const std::string_view bare = trimmed(name);
    std::string cell = !bare.empty() && std::string_view("=+-@").find(bare[0]) != std::string_view::npos ? "'" : "";
    for (const char letter : name) cell += letter == '"' ? std::string(2, '"') : std::string(1, letter);
    return cell.find_first_of(",;\"") == std::string::npos ? cell : '"' + cell + '"';
}

// Names are made safe for XML and terminals, whatever bytes they came as.
std::string detail::plain_name(const std::string& name) {
    require(!trimmed(name).empty() && name != "vtkGhostType", "the result's name must not be empty or 'vtkGhostType'");
    return decode_text(printable(name));
}

std::string detail::as_vti(const Frame& frame) {
    const Grid& grid = frame.grid;
    std::string extent;
    std::string origin;
    std::string spacing;
    for (int axis = 0; axis < 3; ++axis) {
        const char* gap = axis > 0 ? " " : "";
        extent += text(gap, "0 ", grid.shape[axis] - 1);
        origin += gap + exact(grid.box.lower[axis]);
        spacing += gap + exact(grid.spacing(axis < grid.dimension ? axis : 0));
    }
    const VtkFile file("ImageData", frame.names);
    const auto piece = add_element(
        add_element(file.root(), "ImageData", {{"WholeExtent", extent}, {"Origin", origin}, {"Spacing", spacing}}),
        "Piece", {{"Extent", extent}});
    const auto points = add_element(piece, "PointData", {{"Scalars", frame.names[0]}});
    // VTK runs fastest along x.
    const auto in_order = [&, shape = grid.shape]<class Value>(std::span<const std::vector<Value>> components) {
        std::vector<Value> values;
        for (Index i = 0; i < count_of(components[0]); ++i) {
            for (const auto& own : components)
                values.push_back(
                    own[(i % shape[0] * shape[1] + i / shape[0] % shape[1]) * shape[2] + i / shape[0] / shape[1]]);
        }
        return values;
    };
    constexpr std::uint8_t hidden_point = 2;  // vtkDataSetAttributes::HIDDENPOINT, which hides its cells too.
    std::vector<std::uint8_t> ghosts(grid.size());
    for (std::size_t index = 0; index < frame.arrays.size(); ++index) {
        const auto values = in_order(std::span(&frame.arrays[index], 1));
        for (std::size_t i = 0; i < values.size(); ++i) ghosts[i] = std::isnan(values[i]) ? hidden_point : 0;
        add_array(points, "Float64", frame.names[index], raw_bytes(values));
    }
    add_array(points, "UInt8", "vtkGhostType", raw_bytes(ghosts));
    add_array(points, "Int32", file.free_name("region"), raw_bytes(in_order(std::span(&frame.regions, 1))));
    for (std::size_t index = 0; index < frame.fluxes.size(); ++index) {
        add_array(points, "Float64", file.free_name("flux" + suffix_of(index, frame.names[index], frame.kinship)),
                  raw_bytes(in_order(std::span<const std::vector<double>>(frame.fluxes[index]))), 3);
    }
    return file.contents();
}

std::string detail::as_pvd(std::span<const TimedFile> files) {
    pugi::xml_document document;
    const auto collection =
        add_element(add_element(document, "VTKFile", {{"type", "Collection"}, {"version", "1.0"}}), "Collection", {});
    for (const auto& [time, name] : files)
        add_element(collection, "DataSet", {{"timestep", exact(time)}, {"part", "0"}, {"file", name}});
    return saved(document);
}

std::string detail::as_npy(const Frame& frame) {
    const bool complex = frame.kinship == Kinship::parts;
    std::string shape = frame.kinship != Kinship::alone && !complex ? text(frame.arrays.size(), ", ") : "";
    for (int axis = 0; axis < frame.grid.dimension; ++axis) shape += text(frame.grid.shape[axis], ", ");
    std::string header =
        text("{'descr': '", complex ? "<c16" : "<f8", "', 'fortran_order': False, 'shape': (", shape, "), }");
    // Version 1.0: ten bytes, then a header that ends the first 128 with a newline.
    header.resize(117, ' ');
    std::string result = std::string("\x93NUMPY\x01\x00\x76\x00", 10) + header + '\n';
    if (complex) {
        std::vector<Number> values;
        for (std::size_t i = 0; i < frame.grid.size(); ++i) values.emplace_back(frame.arrays[0][i], frame.arrays[1][i]);
        return result += raw_bytes(values);
    }
    for (const auto& values : frame.arrays) result += raw_bytes(values);
    return result;
}

std::string detail::as_csv(const Frame& frame) {
    std::string result = std::string("x,y,z").substr(0, 2 * frame.grid.dimension - 1);
    for (const std::string& name : frame.names) result += "," + csv_cell(name);
    result += '\n';
    for (std::size_t i = 0; i < frame.grid.size(); ++i) {
        if (std::isnan(frame.arrays[0][i])) continue;
        for (int axis = 0; axis < frame.grid.dimension; ++axis) result += exact(frame.grid.point(i)[axis]) + ',';
        for (const auto& values : frame.arrays) result += exact(values[i]) + ',';
        result.back() = '\n';
    }
    return result;
}

void detail::check_result_extension(const std::filesystem::path& path) {
    const std::string extension = extension_of(path);
    require(
        extension == ".vti" || extension == ".vtp" || extension == ".npy" || extension == ".csv" || extension == ".png",
        "cannot tell what to write to ", path.string(), ": its extension must be .vti, .vtp, .npy, .csv or .png");
}

void detail::check_has_surface(const Region& region) {
    require(region.dimension() == 3 && !region.solids().empty(),
            "a .vtp file holds the surface of a 3D domain, and this domain has none; write a .vti");
}

bool detail::is_vtk(const std::filesystem::path& path) {
    return extension_of(path) == ".vti" || extension_of(path) == ".vtp";
}

void save(const Solution& solution, const std::filesystem::path& path, const std::string& name,
          const PictureOptions& picture) {
    const std::string plain = plain_name(name);
    const auto title = [&](const std::string& own) {
        return is_timed(solution) ? text(own, " at t = ", solution.time()) : own;
    };
    if (const auto names = solution.unknowns(); !names.empty()) {
        std::vector<Solution> fields;
        std::vector<std::string> titles;
        for (const std::string& own : names) {
            fields.push_back(solution.field(own));
            titles.push_back(title(plain_name(own)));
        }
        return save_all(fields, path, names, titles, Kinship::unknowns, picture);
    }
    if (solution.is_complex())
        return save_all(std::array{solution.real(), solution.imag()}, path,
                        {plain + "_real", plain + "_imaginary", plain + "_magnitude"}, {"Re " + plain, "Im " + plain},
                        Kinship::parts, picture);
    save_all({&solution, 1}, path, {plain}, {title(plain)}, Kinship::alone, picture);
}

void save(const Eigenpairs& pairs, const std::filesystem::path& path, const std::string& name,
          const PictureOptions& picture) {
    require(!pairs.functions.empty() && pairs.functions.size() == pairs.values.size(),
            "there must be one eigenvalue for each of at least one function");
    std::vector<std::string> names;
    std::vector<std::string> titles;
    for (const double value : pairs.values) {
        names.push_back(text(plain_name(name), names.size() + 1));
        titles.push_back(text(names.back(), ": \u03BB = ", value));
    }
    save_all(pairs.functions, path, std::move(names), titles, Kinship::modes, picture);
}

}  // namespace sfe
