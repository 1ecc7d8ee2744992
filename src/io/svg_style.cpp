#include "io/svg_style.hpp"

#include "io/text.hpp"
#include "io/tuning.hpp"
#include "support/basics.hpp"

namespace sfe::detail {
namespace {

std::string_view take_until(std::string_view& rest, char stop) {
    const std::string_view part = rest.substr(0, rest.find(stop));
    rest.remove_prefix(std::min(part.size() + 1, rest.size()));
    return trimmed(part);
}

std::map<std::string, std::string> declarations(std::string_view source) {
    std::map<std::string, std::string> result;
    while (!source.empty()) {
        std::string_view declaration = take_until(source, ';');
        const std::string name = lower_case(take_until(declaration, ':'));
        for (const char* ours : {"fill", "fill-rule", "fill-opacity", "opacity", "display", "visibility", "transform",
                                 "transform-origin", "clip-path", "mask", "stroke"}) {
            if (name == ours) result[name] = take_until(declaration, '!');
        }
    }
    return result;
}

std::string without_comments(std::string_view source) {
    std::string result;
    for (std::size_t open = source.find("/*"); open != std::string_view::npos; open = source.find("/*")) {
        result += source.substr(0, open);
        const std::size_t close = source.find("*/", open + 2);
        source.remove_prefix(close == std::string_view::npos ? source.size() : close + 2);
    }
    return result += source;
}

}  // namespace

std::string_view local_name(pugi::xml_node element) {
    const std::string_view name = element.name();
    return name.substr(name.find(':') + 1);
}

void StyleSheet::add(std::string_view source) {
    const std::string plain = without_comments(source);
    for (std::string_view rest = plain; !rest.empty();) {
        std::string_view selectors = take_until(rest, '{');
        selectors.remove_prefix(selectors.find_last_of(";}") + 1);
        const auto declared = declarations(take_until(rest, '}'));
        while (!selectors.empty() && !declared.empty()) {
            const std::string_view selector = take_until(selectors, ',');
            const bool simple = selector.find_first_of(" >+~[:") == std::string_view::npos &&
                                std::count(selector.begin(), selector.end(), '.') <= 1;
            // A stroke does not change the filled area.
            require(simple || declared.size() == declared.count("stroke"), "the CSS selector '",
                    selector.substr(0, tuning::quoted_phrase),
                    "' is not understood; save the drawing with presentation attributes");
            for (const auto& [name, value] : declared) rules_[{std::string(selector), name}] = {++count_, value};
        }
    }
}

std::string StyleSheet::property(pugi::xml_node element, const std::string& name) const {
    const auto own = declarations(element.attribute("style").value());
    if (const auto found = own.find(name); found != own.end()) return found->second;
    const auto rule = [&](const std::string& selector) {
        const auto found = rules_.find({selector, name});
        return found == rules_.end() ? Declared{} : found->second;
    };
    const std::string tag(local_name(element));
    Declared of_class;
    Declared of_tag_and_class;
    for (std::string_view classes = element.attribute("class").value(); !classes.empty() && !rules_.empty();) {
        const std::string selector = text(".", take_until(classes, ' '));
        if (rule(selector).order > of_class.order) of_class = rule(selector);
        if (rule(tag + selector).order > of_tag_and_class.order) of_tag_and_class = rule(tag + selector);
    }
    for (const Declared& declared :
         {rule(text("#", element.attribute("id").value())), of_tag_and_class, of_class, rule(tag), rule("*")}) {
        if (declared.order > 0) return declared.value;
    }
    return std::string(trimmed(element.attribute(name.c_str()).value()));
}

}  // namespace sfe::detail
