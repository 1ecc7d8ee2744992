#include "problem/resources.hpp"
#include "backend/cuda_backend.hpp"
#include "support/messages.hpp"

namespace sfe::detail {

namespace {

std::unique_ptr<Executor> make_executor(const Options& options, Backend backend) {
    require(options.threads >= 0 && options.threads <= most_threads, "threads must be between 0 and ", most_threads,
            ", not ", options.threads);
    if (backend == Backend::cuda) return cuda_backend().make_executor(options.device, options.stream);
    return make_host_executor(options.threads);
}

// About ten seconds of two cores, by the model of effort, which does not depend on the machine or the back end.
constexpr double default_core_seconds = 18;

double memory_budget(const Executor& executor) {
    // The share of a back end's memory that a solve may take by default, which leaves room for the user's own data.
    constexpr double default_memory_share = 0.8;
    return default_memory_share * static_cast<double>(executor.usable_memory());
}

}  // namespace

Options machine_options(const Options& options) {
    return {.backend = options.backend,
            .device = options.device,
            .stream = options.stream,
            .threads = options.threads,
            .memory_limit = options.memory_limit,
            .progress = options.progress};
}

Resources::Resources(const Options& options, BackendChoice backend_choice, Profile* given_profile)
    : executor(make_executor(options, backend_choice.backend)),
      memory_limit(options.memory_limit > 0 ? static_cast<double>(options.memory_limit) : memory_budget(*executor)),
      profile(given_profile),
      options_(machine_options(options)),
      backend_choice_(std::move(backend_choice)),
      fallback_limit_(memory_limit),
      time_limit_(options.time_limit.value_or(infinity)),
      most_core_seconds_(options.tolerance ? infinity : default_core_seconds * options.work_limit) {
    require(time_limit_ > 0, "the time limit must be positive, not ", time_limit_);
    share_time(1);
    if (backend_choice_.backend != Backend::cuda || !backend_choice_.provisional) return;
    if (options.memory_limit == 0) fallback_limit_ = memory_budget(*make_host_executor(1));
    memory_limit = std::min(memory_limit, memory_budget(*executor));
}

// A search cannot know how much is still to come, but each attempt costs about as much as all before it. So the work
// that has been weighed, with this piece, is taken as the measure of that.
void Resources::weigh(Effort effort) const {
    foresee(effort);
    weighed_ = weighed_ + effort;
    if (backend_choice_.backend != Backend::host || !backend_choice_.provisional) return;
    // To start CUDA and its libraries, and to do again what had been done on the host.
    constexpr double start_seconds = 1;
    constexpr double repeated_seconds = 0.4;
    // Only starting CUDA shows what the card is, and until then it counts as an H100.
    constexpr Card best_card{0, 3e13};
    const double on_host = weighed_.host_seconds(options_.threads);
    if (!card_) {
        if (on_host < start_seconds + repeated_seconds + weighed_.gpu_seconds(best_card)) return;
        if (std::string problem = gpu_problem(options_); !problem.empty()) {
            std::tie(backend_choice_.reason, backend_choice_.provisional) = std::pair(std::move(problem), false);
            return;
        }
        card_ = make_executor(options_, Backend::cuda)->card();
        backend_choice_.reason = "the GPU is too slow in double precision to gain";
    }
    const double on_gpu = repeated_seconds + weighed_.gpu_seconds(*card_);
    if (on_gpu >= on_host) return;
    throw BetterOnGpu{text("its work is large enough to gain: about ", format_number(on_gpu + start_seconds, 2),
                           " s there for ", format_number(on_host, 2), " s on the host")};
}

void Resources::foresee(Effort effort) const {
    if (!in_hand_ || *in_hand_ > fair_tolerance || weighed_.core_seconds + effort.core_seconds <= most_core_seconds_)
        return;
    relaxed_ = true;
    throw NotWorthIt();
}

void Resources::settle() {
    backend_choice_.provisional = false;
    fallback_limit_ = memory_limit;
}

Executor* Resources::distant_device() const {
    if (options_.backend != Backend::automatic || backend_choice_.backend != Backend::host) return nullptr;
    if (!distant_device_)
        distant_device_ = gpu_problem(options_).empty() ? make_executor(options_, Backend::cuda) : nullptr;
    return distant_device_->get();
}

void Resources::check_time() const {
    if (in_hand_ && seconds_since(backend_choice_.started) > deadline_) throw OutOfTime();
}

void Resources::share_time(Index searches) const {
    // The estimate, the audit and a report take up to this share of a solid's run. They may pass the limit by the
    // second.
    constexpr double finishing_share = 0.2;
    constexpr double grace_seconds = 0.4;
    const double end = std::min(time_limit_, (1 - finishing_share) * time_limit_ + grace_seconds);
    const double now = seconds_since(backend_choice_.started);
    deadline_ = now + (end - now) / static_cast<double>(searches);
}

void Resources::tell_again() const { tell(std::string(stage_), fraction_); }

void Resources::tell(const std::string& stage, double fraction) const {
    check_time();
    if (!options_.progress) return;
    std::tie(stage_, fraction_) = std::pair(stage, fraction);
    const bool has_digits = in_hand_ && *in_hand_ < 1;
    options_.progress(has_digits ? text("estimate so far ", format_number(*in_hand_, 2), "; ", stage) : stage,
                      fraction);
}

double Resources::bytes_held() const { return static_cast<double>(executor->bytes_held()); }

void Resources::require_memory(double bytes, const std::string& what) const {
    bytes += bytes_held();
    if (bytes <= memory_limit) return;
    const std::string need = text(what, " would need about ", format_gigabytes(bytes), " in all, past ");
    if (bytes <= fallback_limit_)
        throw DeviceError(text(need, "the ", format_gigabytes(memory_limit), " that it can spare"));
    throw LimitError(text(need, "the memory limit of ", format_gigabytes(std::max(memory_limit, fallback_limit_))));
}

}  // namespace sfe::detail
