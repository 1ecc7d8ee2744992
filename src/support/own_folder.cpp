#include "support/own_folder.hpp"

#include <dlfcn.h>

#include <filesystem>

namespace sfe::detail {

// $ORIGIN would be a sanitiser's own folder, since it wraps dlopen.
std::string beside_library(std::string_view name) {
    static const char within_library = 0;
    Dl_info own{};
    dladdr(&within_library, &own);
    return std::filesystem::path(own.dli_fname).replace_filename(name);
}

}  // namespace sfe::detail
