// libFuzzer's entry point for the readers; scripts/fuzz.sh builds and runs it. The first byte picks the reader.
#include <array>

#include "io/outlines.hpp"
#include "io/text.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    if (size == 0) return 0;
    const std::array extensions{".csv", ".dat", ".wkt", ".geojson", ".svg"};
    try {
        const std::string contents = sfe::detail::decode_text({reinterpret_cast<const char*>(data) + 1, size - 1});
        sfe::detail::shape_from_text(contents, extensions[(data[0] - '0') % 5U], {.part = 0, .smooth = data[0] > '4'});
    } catch (const sfe::InputError&) {
        // A refusal is a right answer.
    }
    return 0;
}
