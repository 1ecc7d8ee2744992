#include "problem/resources.hpp"
#include "backend/cuda_backend.hpp"
#include "problem/tuning.hpp"
#include "support/messages.hpp"

namespace sfe::detail {

std::unique_ptr<Executor> make_executor(const Options& options) {
    require(options.threads >= 0 && options.threads <= tuning::most_threads, "threads must be between 0 and ",
            tuning::most_threads, ", not ", options.threads);
    if (options.backend == Backend::host) return make_host_executor(options.threads);
    try {
        return cuda_backend().make_executor(options.device, options.stream);
    } catch (const DeviceError&) {
        if (options.backend == Backend::cuda || options.device != 0 || options.stream != nullptr) throw;
        return make_host_executor(options.threads);
    }
}

Options machine_options(const Options& options) {
    return {.backend = options.backend,
            .device = options.device,
            .stream = options.stream,
            .threads = options.threads,
            .memory_limit = options.memory_limit,
            .progress = options.progress};
}

Resources::Resources(const Options& options, Profile* given_profile)
    : executor(make_executor(options)),
      memory_limit(options.memory_limit > 0
                       ? static_cast<double>(options.memory_limit)
                       : tuning::default_memory_share * static_cast<double>(executor->usable_memory())),
      profile(given_profile),
      progress_(options.progress),
      time_limit_(options.time_limit.value_or(infinity)) {
    require(time_limit_ > 0, "the time limit must be positive, not ", time_limit_);
}

void Resources::check_time() const {
    if (in_hand_ && seconds_since(started_) > time_limit_) throw OutOfTime();
}

void Resources::tell(const std::string& stage, double fraction) const {
    check_time();
    if (!progress_) return;
    const bool has_digits = in_hand_ && *in_hand_ < 1;
    progress_(has_digits ? text("estimate so far ", format_number(*in_hand_, 2), "; ", stage) : stage, fraction);
}

double Resources::bytes_held() const { return static_cast<double>(executor->bytes_held()); }

void Resources::require_memory(double bytes, const std::string& what) const {
    bytes += bytes_held();
    if (bytes <= memory_limit) return;
    throw LimitError(text(what, " would need about ", format_gigabytes(bytes), " in all, past the memory limit of ",
                          format_gigabytes(memory_limit)));
}

}  // namespace sfe::detail
