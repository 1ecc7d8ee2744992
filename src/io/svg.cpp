// The filled area of an SVG drawing, in user units with y negated. pugixml resolves no entity or link.
#include <map>
#include <utility>

#include "io/figures.hpp"
#include "io/svg_path.hpp"
#include "io/svg_style.hpp"
#include "io/text.hpp"
#include "io/tuning.hpp"

namespace sfe::detail {
namespace {

using Element = pugi::xml_node;

double length_of(Element element, const char* name, double fallback = 0) {
    std::string_view rest = trimmed(element.attribute(name).value());
    if (rest.empty() || rest == "auto") return fallback;
    const auto value = take_number(rest);
    // CSS fixes 96 user units to the inch.
    constexpr double inch = 96, centimetre = inch / 2.54, millimetre = inch / 25.4, point = inch / 72, pica = inch / 6;
    const std::map<std::string_view, double> units{
        {"", 1}, {"px", 1}, {"in", inch}, {"cm", centimetre}, {"mm", millimetre}, {"pt", point}, {"pc", pica}};
    require(value && units.contains(rest), "cannot read the length ", name, "=\"",
            std::string_view(element.attribute(name).value()).substr(0, tuning::quoted_phrase), "\"");
    return value.value_or(0) * units.at(rest);
}

template <class... Parts>
std::string path_text(const Parts&... parts) {
    const auto word = []<class Part>(const Part& part) {
        if constexpr (std::is_floating_point_v<Part>) {
            return format_number(part, std::numeric_limits<double>::max_digits10) + " ";
        } else {
            return text(part, " ");
        }
    };
    return (word(parts) + ...);
}

std::string rectangle_path(Element element) {
    const double x = length_of(element, "x");
    const double y = length_of(element, "y");
    const double width = length_of(element, "width");
    const double height = length_of(element, "height");
    const double rx = std::min(length_of(element, "rx", length_of(element, "ry")), width / 2);
    const double ry = std::min(length_of(element, "ry", length_of(element, "rx")), height / 2);
    require(std::min({width, height, rx, ry}) >= 0, "a rect has a negative size");
    if (width == 0 || height == 0) return {};
    if (rx == 0 || ry == 0) return path_text("M", x, y, "H", x + width, "V", y + height, "H", x, "Z");
    const std::string corner = path_text("a", rx, ry, "0 0 1");
    return path_text("M", x + rx, y, "h", width - 2 * rx, corner, rx, ry, "v", height - 2 * ry, corner, -rx, ry, "h",
                     2 * rx - width, corner, -rx, -ry, "v", 2 * ry - height, corner, rx, -ry, "Z");
}

// Empty for an element that is not a shape.
std::string path_of(Element element) {
    const std::string_view name = local_name(element);
    if (name == "path") return element.attribute("d").value();
    if (name == "rect") return rectangle_path(element);
    if (name == "line")
        return path_text("M", length_of(element, "x1"), length_of(element, "y1"), "L", length_of(element, "x2"),
                         length_of(element, "y2"));
    if (name == "polygon" || name == "polyline") {
        const std::string points = element.attribute("points").value();
        require(parse_numbers(points).size() % 2 == 0, "the points have an odd number of coordinates");
        return trimmed(points).empty() ? "" : "M" + points + (name == "polygon" ? "Z" : "");
    }
    if (name != "circle" && name != "ellipse") return {};
    const double rx = name == "circle" ? length_of(element, "r") : length_of(element, "rx", length_of(element, "ry"));
    const double ry = name == "circle" ? rx : length_of(element, "ry", rx);
    require(rx >= 0 && ry >= 0, "a radius is negative");
    if (rx == 0 || ry == 0) return {};
    return path_text("M", length_of(element, "cx") + rx, length_of(element, "cy"), "a", rx, ry, "0 0 1", -2 * rx, "0 a",
                     rx, ry, "0 0 1", 2 * rx, "0 Z");
}

// One spelling for the colours that have several in common use.
std::string paint_of(std::string fill) {
    std::erase(fill, ' ');
    if (fill.empty() || fill == "black" || fill == "rgb(0,0,0)") return "#000000";
    if (fill == "white" || fill == "rgb(255,255,255)" || fill == "rgb(100%,100%,100%)") return "#ffffff";
    return fill.size() == 4 && fill[0] == '#' ? std::string{'#', fill[1], fill[1], fill[2], fill[2], fill[3], fill[3]}
                                              : fill;
}

/// What an element takes from its parent.
struct Inherited {
    Affine transform{.y_image = {0, -1}};
    std::string fill{};
    std::string fill_opacity{};
    std::string fill_rule{};
    std::string stroke{};
    std::string visibility{};
    std::vector<Bounds> clips{};
    int depth = 0;
};

class SvgReader {
public:
    explicit SvgReader(std::string_view contents) : contents_(contents) {
        const auto parsed =
            document_.load_buffer(contents.data(), contents.size(), pugi::parse_default, pugi::encoding_utf8);
        require(static_cast<bool>(parsed), "line ", line_at(contents, parsed.offset),
                ": it is not well-formed XML: ", parsed.description());
        require(local_name(document_.document_element()) == "svg", "it is XML, but not SVG");
        index(document_.document_element(), 0);
    }

    std::vector<Figure> read() {
        visit(document_.document_element(), {});
        // A drawing with no fill, as CAD programs make them, is read by its strokes. So is one on a blank page.
        const bool only_page = has_page_ && figures_.size() == 1;
        if (!figures_.empty() && !only_page && (fills_meant_ || !has_lines_)) return std::move(figures_);
        try {
            require(unread_line_.empty(), unread_line_);
            auto stroked = figures_of(join_strokes(std::move(strokes_), origin()), origin(), Filling::nested);
            if (!stroked.empty()) return stroked;
        } catch (const InputError&) {
            if (figures_.empty() || only_page) throw;
        }
        return std::move(figures_);
    }

private:
    [[nodiscard]] Point origin() const { return canvas_.origin.value_or(Point{}); }

    template <class Action>
    void at_line(Element element, const Action& action) const {
        const auto place = [&] {
            return text("line ", line_at(contents_, std::max<std::ptrdiff_t>(element.offset_debug(), 0)), ": <",
                        local_name(element), ">: ");
        };
        at_place(place, action);
    }

    void index(Element element, int depth) {
        check_nesting(depth);
        if (element.attribute("id") != nullptr) by_id_.emplace(element.attribute("id").value(), element);
        for (const Element child : element.children()) {
            if (child.type() == pugi::node_element) index(child, depth + 1);
            if (local_name(element) == "style") at_line(element, [&] { styles_.add(child.value()); });
        }
    }

    [[nodiscard]] Element target_of(std::string_view link) const {
        require(link.starts_with('#'), "it refers to '", link.substr(0, tuning::quoted_line),
                "', outside this file, which is never opened");
        const auto found = by_id_.find(std::string(link.substr(1)));
        require(found != by_id_.end(), "nothing has the id '", link.substr(1, tuning::quoted_line), "'");
        return found->second;
    }

    // Drawing programs often clip to the page. Such a rectangle is allowed if it cuts nothing off.
    [[nodiscard]] Bounds clip_of(const std::string& value, const Affine& transform) const {
        const std::size_t hash = value.find('#');
        const Element clip =
            target_of(hash == std::string::npos ? value : value.substr(hash, value.find_first_of("'\")", hash) - hash));
        const Element shape = clip.find_child([](Element child) { return child.type() == pugi::node_element; });
        Canvas own{Point{}};
        const auto subpaths = parse_path(path_of(shape),
                                         transform * parse_transform(clip.attribute("transform").value()) *
                                             parse_transform(shape.attribute("transform").value()),
                                         own);
        const Bounds bounds = subpaths.size() == 1 ? bounds_of(subpaths[0].loop) : no_bounds;
        require(
            subpaths.size() == 1 && std::abs(signed_area(subpaths[0].loop)) > (1 - count_rounding) * volume(bounds, 2),
            "clipping is not supported; apply it in the drawing program");
        return bounds;
    }

    // False if the element is not drawn.
    bool inherit(Element element, Inherited& state) const {
        const auto property = [&](const char* name) { return styles_.property(element, name); };
        if (property("display") == "none" || property("opacity") == "0") return false;
        for (auto [name, value] : {std::pair{"fill", &state.fill},
                                   {"fill-opacity", &state.fill_opacity},
                                   {"fill-rule", &state.fill_rule},
                                   {"stroke", &state.stroke},
                                   {"visibility", &state.visibility}}) {
            if (const std::string own = lower_case(property(name)); !own.empty() && own != "inherit") *value = own;
        }
        require(property("transform-origin").empty(),
                "transform-origin is not supported; apply the transform in the drawing program");
        require(property("mask").empty() || property("mask") == "none",
                "masks are not supported; apply them in the drawing program");
        state.transform = state.transform * parse_transform(property("transform"));
        if (const std::string clip = property("clip-path"); !clip.empty() && clip != "none")
            state.clips.push_back(clip_of(clip, state.transform));
        return true;
    }

    // The map into a nested viewport, whose size `sized` gives.
    static Affine viewport(Element element, Element sized) {
        const auto view = parse_numbers(element.attribute("viewBox").value());
        if (view.empty()) return {};
        require(view.size() == 4 && view[2] > 0 && view[3] > 0, "a viewBox needs four numbers and a positive size");
        const Point room{length_of(sized, "width", length_of(element, "width", -1)),
                         length_of(sized, "height", length_of(element, "height", -1))};
        require(room.x > 0 && room.y > 0, "a nested viewBox needs a width and a height");
        const std::string fit = lower_case(element.attribute("preserveAspectRatio").as_string("xMidYMid"));
        Point scale{room.x / view[2], room.y / view[3]};
        if (fit.find("none") == std::string::npos)
            scale.x = scale.y =
                fit.find("slice") == std::string::npos ? std::min(scale.x, scale.y) : std::max(scale.x, scale.y);
        Point translation;
        for (int axis = 0; axis < 2; ++axis) {
            const auto has = [&](const char* word) { return fit.find(text("xy"[axis], word)) != std::string::npos; };
            translation[axis] = (has("min")   ? 0
                                 : has("max") ? 1
                                              : 0.5) *
                                    (room[axis] - scale[axis] * view[2 + axis]) -
                                scale[axis] * view[axis];
        }
        return {{scale.x, 0}, {0, scale.y}, translation};
    }

    void visit(Element element, Inherited state, Element user = {}) {
        check_nesting(++state.depth);
        // Links can multiply elements without end, so each visit counts, by the text that it reads again.
        for (const auto attribute : element.attributes())
            work_ += user ? std::string_view(attribute.value()).size() : 0;
        if ((work_ += tuning::element_work) > largest_outline_file * 2)
            throw LimitError("it is past the limit on the elements that it draws");
        const std::string_view name = local_name(element);
        const bool container =
            name == "svg" || name == "g" || name == "a" || name == "switch" || (name == "symbol" && user);
        const auto shapes = {"path", "rect", "circle", "ellipse", "polygon", "polyline", "line", "use"};
        if (!container && std::find(shapes.begin(), shapes.end(), name) == shapes.end()) return;
        if (name == "line") return draw_line(element, std::move(state));
        Element target;
        bool drawn = false;
        at_line(element, [&] {
            drawn = inherit(element, state);
            if (!drawn) return;
            const bool nested = (name == "svg" && state.depth > 1) || name == "symbol";
            if (nested || name == "use")
                state.transform =
                    state.transform * Affine{.translation = {length_of(element, "x"), length_of(element, "y")}};
            if (nested) state.transform = state.transform * viewport(element, user ? user : element);
            if (name == "use")
                target = target_of(element.attribute("href").as_string(element.attribute("xlink:href").value()));
            if (!container && !target) draw(element, state);
        });
        if (target) visit(target, state, element);
        for (const Element child : element.children()) {
            if (drawn && container && child.type() == pugi::node_element) visit(child, state);
        }
    }

    // A line matters only if nothing is filled, and so does what is wrong with it.
    void draw_line(Element element, Inherited state) {
        try {
            at_line(element, [&] {
                if (unread_line_.empty() && inherit(element, state)) draw(element, state);
            });
        } catch (const InputError& error) {
            unread_line_ = error.what();
        }
    }

    // A white rectangle with no edge, behind everything, that fills the view.
    [[nodiscard]] bool is_page(Element element, const Inherited& state) const {
        if (!strokes_.empty() || local_name(element) != "rect" || paint_of(state.fill) != "#ffffff" ||
            !(state.stroke.empty() || state.stroke == "none"))
            return false;
        const Element root = document_.document_element();
        const auto view = parse_numbers(root.attribute("viewBox").value());
        const auto spans = [&](const char* side, std::size_t place) {
            const std::string_view given = element.attribute(side).value();
            return given == "100%" || given == root.attribute(side).value() ||
                   (view.size() == 4 && length_of(element, side) >= view[place]);
        };
        return spans("width", 2) && spans("height", 3);
    }

    void draw(Element element, const Inherited& state) {
        if (state.visibility == "hidden" || state.visibility == "collapse") return;
        if (is_page(element, state)) {
            // One with a size of its own keeps its number among the parts.
            if (std::string_view(element.attribute("width").value()).ends_with('%')) return;
            has_page_ = true;
        }
        const bool filled = state.fill != "none" && state.fill != "transparent" && state.fill_opacity != "0";
        std::vector<Loop> loops;
        for (auto& [loop, open] : parse_path(path_of(element), state.transform, canvas_)) {
            has_lines_ = has_lines_ || loop.empty();
            if (!loop.empty()) check_clips(translated(bounds_of(loop), origin()), state);
            if (filled && !loop.empty()) {
                // SVG fills an open arc by default, which is not meant if lines join it into an outline.
                fills_meant_ = fills_meant_ || open.empty() || !state.fill.empty();
                loops.push_back(std::exchange(loop, {}));
            }
            strokes_.push_back(open.empty() ? std::move(loop) : std::move(open));
        }
        if (loops.empty()) return;
        const Filling rule = state.fill_rule == "evenodd" ? Filling::even_odd : Filling::nonzero;
        for (Figure& figure : figures_of(std::move(loops), origin(), rule))
            figures_.emplace_back(std::move(figure)).paint = paint_of(state.fill);
    }

    static void check_clips(const Bounds& bounds, const Inherited& state) {
        for (const Bounds& clip : state.clips) {
            const double beyond = std::max(distance_between(clip, {bounds.lower, bounds.lower}),
                                           distance_between(clip, {bounds.upper, bounds.upper}));
            require(beyond <= tuning::harmless_clipping * longest_side(bounds),
                    "clipping is not supported; apply it in the drawing program");
        }
    }

    std::string_view contents_;
    pugi::xml_document document_;
    std::map<std::string, Element> by_id_;
    StyleSheet styles_;
    Canvas canvas_;
    std::size_t work_ = 0;
    std::vector<Figure> figures_;
    std::vector<Stroke> strokes_;
    bool fills_meant_ = false;
    bool has_lines_ = false;
    bool has_page_ = false;
    std::string unread_line_;  ///< Why the first line that could not be read could not.
};

}  // namespace

std::vector<Figure> read_svg(std::string_view contents) { return SvgReader(contents).read(); }

}  // namespace sfe::detail
