#include "io/problem/picture_table.hpp"

#include "geometry/region.hpp"
#include "io/results/results.hpp"

namespace sfe::detail {

PictureOptions read_picture(const Setting& output, const Region& region) {
    PictureOptions picture;
    // Each is checked as it is read, so that a message has its own line.
    const auto read = [&](const char* key, const std::function<void(const Setting&)>& take) {
        const auto value = output.find(key);
        if (!value) return;
        take(*value);
        value->blame([&] { check_picture(picture, region); });
    };
    read("contours",
         [&](const Setting& value) { picture.contours = static_cast<int>(value.integer(0, most_picture_lines)); });
    read("flux_lines",
         [&](const Setting& value) { picture.flux_lines = static_cast<int>(value.integer(0, most_picture_lines)); });
    read("window", [&](const Setting& value) {
        value.allow({"lower", "upper"});
        picture.window = Bounds{value["lower"].point(region.dimension()), value["upper"].point(region.dimension())};
    });
    read("slices", [&](const Setting& value) {
        for (const Setting& each : value.one_or_more()) {
            for (const std::string& key : each.allow({"x", "y", "z"}).keys()) {
                for (const Setting& at : each[key].one_or_more()) picture.slices.push_back({key[0] - 'x', at.number()});
            }
        }
    });
    read("range", [&](const Setting& value) {
        const auto ends = value.numbers();
        if (ends.size() != 2) value.refuse("must be two numbers, such as [20, 80]");
        picture.range = {ends[0], ends[1]};
    });
    read("label", [&](const Setting& value) { picture.label = value.string(); });
    read("quantity", [&](const Setting& value) {
        picture.quantity = static_cast<Quantity>(value.choice({"value", "flux"}));
    });
    return picture;
}

}  // namespace sfe::detail
