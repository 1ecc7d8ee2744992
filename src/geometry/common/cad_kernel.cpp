#include "geometry/common/cad_kernel.hpp"

#include <dlfcn.h>

#include "support/own_folder.hpp"

namespace sfe::detail {
namespace {

struct LoadedKernel {
    const CadKernel* kernel = nullptr;
    std::string problem{};
};

const LoadedKernel& loaded_kernel() {
    static const LoadedKernel loaded = []() -> LoadedKernel {
        // The file beside this one's. The name is empty in a build without it.
        constexpr std::string_view name = SFE_CAD_LIBRARY;
        if (name.empty())
            return {.problem = "this copy of sfe was built without it; build sfe from source, as the README says"};
        // Another OpenCASCADE in the process, such as Netgen's, would take the calls of ours, and has other layouts.
        const int binding = dlsym(RTLD_DEFAULT, "_ZN8Standard8AllocateEm") != nullptr ? RTLD_DEEPBIND : 0;
        void* library = dlopen(beside_library(name).c_str(), binding | RTLD_LAZY | RTLD_LOCAL);
        void* entry = library != nullptr ? dlsym(library, "sfe_cad_kernel") : nullptr;
        if (entry == nullptr) return {.problem = std::string("it could not be loaded: ") + dlerror()};
        return {reinterpret_cast<decltype(&sfe_cad_kernel)>(entry)()};
    }();
    return loaded;
}

}  // namespace

const std::string& cad_problem() { return loaded_kernel().problem; }

const CadKernel& cad_kernel(const char* need) {
    require(cad_problem().empty(), "OpenCASCADE is needed for ", need, ", and ", cad_problem());
    return *loaded_kernel().kernel;
}

}  // namespace sfe::detail
