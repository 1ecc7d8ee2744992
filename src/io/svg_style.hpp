// The few CSS properties that decide what an SVG fills.
#pragma once

#include <map>
#include <pugixml.hpp>
#include <string>
#include <string_view>

namespace sfe::detail {

/// An element's name without its namespace prefix.
std::string_view local_name(pugi::xml_node element);

class StyleSheet {
public:
    /// Reads the rules of a style element. Selectors of one tag, class or id are understood; any other that
    /// sets a property of ours is refused.
    void add(std::string_view source);
    /// From the style attribute, the sheet or a plain attribute, in that order; empty if not set.
    [[nodiscard]] std::string property(pugi::xml_node element, const std::string& name) const;

private:
    struct Declared {
        std::size_t order = 0;
        std::string value;
    };

    std::map<std::pair<std::string, std::string>, Declared> rules_;
    std::size_t count_ = 0;
};

}  // namespace sfe::detail
