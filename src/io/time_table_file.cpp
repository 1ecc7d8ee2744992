#include "io/time_table_file.hpp"

#include "io/outlines.hpp"
#include "io/table.hpp"
#include "io/text.hpp"

namespace sfe {

Field read_time_table(const std::filesystem::path& path) { return detail::read_time_table_file(path).field; }

detail::TimeTableFile detail::read_time_table_file(const std::filesystem::path& path) {
    const std::string contents = read_text(path, largest_outline_file);
    try {
        std::vector<double> times;
        std::vector<double> values;
        for (const TableRow& row : read_time_rows(contents)) {
            if (!times.empty())
                require(row.point.x >= times.back(), "line ", row.line, ": the times must ascend, but ", row.point.x,
                        " comes after ", times.back());
            times.push_back(row.point.x);
            values.push_back(row.point.y);
        }
        return {time_table(times, values), times, values};
    } catch (const LimitError& error) {
        throw LimitError(path.string() + ": " + error.what());
    } catch (const InputError& error) {
        throw InputError(path.string() + ": " + error.what());
    }
}

}  // namespace sfe
