// Delimited text as people save it: any separator, decimal commas, titles, headers and comments.
#pragma once

#include <string_view>
#include <vector>

#include "support/basics.hpp"

namespace sfe::detail {

struct TableRow {
    Point point;
    Index line = 0;
    bool after_gap = false;  ///< A blank line comes before it.
};

/// The x and y of each row. With `airfoil_title`, the first line may be any name, even a number.
std::vector<TableRow> read_coordinates(std::string_view contents, bool airfoil_title);

/// The time and the value of each row, as x and y.
std::vector<TableRow> read_time_rows(std::string_view contents);

}  // namespace sfe::detail
