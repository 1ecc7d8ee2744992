// Tables in time, from files.
#include "io/outlines.hpp"
#include "io/table.hpp"
#include "io/text.hpp"
#include "sfe/files.hpp"

namespace sfe {

Field read_time_table(const std::filesystem::path& path) {
    using namespace detail;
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
        return time_table(std::move(times), std::move(values));
    } catch (const LimitError& error) {
        throw LimitError(path.string() + ": " + error.what());
    } catch (const InputError& error) {
        throw InputError(path.string() + ": " + error.what());
    }
}

}  // namespace sfe
