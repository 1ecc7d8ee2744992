#include "backend/cuda_backend.hpp"

#include <dlfcn.h>

#include <atomic>
#include <chrono>

#include "sfe/error.hpp"
#include "support/own_folder.hpp"

namespace sfe {
namespace detail {
namespace {

class MissingBackend final : public CudaBackend {
public:
    explicit MissingBackend(std::string problem) : problem_(std::move(problem)) {}

    [[nodiscard]] CudaStatus status() const override { return {.problem = problem_}; }
    [[nodiscard]] std::string versions() const override { return "not loaded"; }
    [[nodiscard]] std::unique_ptr<DeviceExecutor> make_executor(int /*device*/, void* /*stream*/) const override {
        throw DeviceError("the cuda back end is not available: " + problem_);
    }
    void release_kept() const override {}
    [[nodiscard]] DeviceUse use() const override { return {}; }
    [[nodiscard]] std::string graph_problem() const override { return {}; }

private:
    std::string problem_;
};

// The file beside this one's. The name is empty in a build without CUDA.
constexpr std::string_view cuda_library = SFE_CUDA_LIBRARY;
constexpr const char* entry_name = "sfe_cuda_backend";

std::atomic<double>& loading_seconds() {
    static std::atomic<double> seconds = 0;
    return seconds;
}

void* load_timed(const char* name, int binding) {
    const auto start = std::chrono::steady_clock::now();
    void* library = dlopen(name, binding | RTLD_LOCAL);
    if (library != nullptr)
        loading_seconds() += std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    return library;
}

const CudaBackend& load_backend() {
    // A program may bring a back end of its own, as the tests do with their stand-in.
    void* entry = dlsym(RTLD_DEFAULT, entry_name);
    if (entry == nullptr && !cuda_library.empty()) {
        void* library = load_timed(beside_library(cuda_library).c_str(), RTLD_NOW);
        if (library != nullptr) entry = dlsym(library, entry_name);
    }
    if (entry != nullptr) return *reinterpret_cast<decltype(&sfe_cuda_backend)>(entry)();
    static const MissingBackend missing(cuda_library.empty()
                                            ? "this copy of sfe was built without CUDA"
                                            : std::string("CUDA's libraries could not be loaded: ") + dlerror());
    return missing;
}

std::atomic<bool>& backend_is_loaded() {
    static std::atomic<bool> loaded = false;
    return loaded;
}

}  // namespace

bool may_have_cuda_driver() {
    return dlsym(RTLD_DEFAULT, entry_name) != nullptr || load_timed("libcuda.so.1", RTLD_LAZY) != nullptr;
}

const CudaBackend& cuda_backend() {
    static const CudaBackend& backend = load_backend();
    backend_is_loaded() = true;
    return backend;
}

DeviceUse device_use() {
    DeviceUse use = backend_is_loaded() ? cuda_backend().use() : DeviceUse{};
    use.seconds += loading_seconds();
    return use;
}

}  // namespace detail

CudaStatus cuda_status() { return detail::cuda_backend().status(); }

void release_cuda_memory() {
    if (detail::backend_is_loaded()) detail::cuda_backend().release_kept();
}

}  // namespace sfe
