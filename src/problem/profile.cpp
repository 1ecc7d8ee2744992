#include "problem/profile.hpp"
#include <algorithm>
#include <exception>
#include <utility>

namespace sfe::detail {

void Profile::charge_open_phase() {
    const auto start = std::exchange(last_, Clock::now());
    const double seconds = std::chrono::duration<double>(last_ - start).count();
    const DeviceUse before = std::exchange(use_, device_use());
    entries_[open_.back()].seconds += seconds;
    entries_[open_.back()].host_seconds += std::max(seconds - (use_ - before).seconds, 0.0);
}

void Profile::enter(std::string_view name) {
    charge_open_phase();
    const std::size_t index =
        std::find_if(entries_.begin(), entries_.end(), [&](const Entry& each) { return each.name == name; }) -
        entries_.begin();
    if (index == entries_.size()) entries_.push_back({name});
    ++entries_[index].calls;
    open_.push_back(index);
}

void Profile::leave() {
    charge_open_phase();
    open_.pop_back();
}

const std::vector<Profile::Entry>& Profile::entries() {
    charge_open_phase();
    return entries_;
}

Phase::Phase(Profile* profile, std::string_view name, Executor* executor) : profile_(profile), executor_(executor) {
    if (profile_ == nullptr) return;
    if (executor_ != nullptr) executor_->catch_up();
    profile_->enter(name);
}

Phase::~Phase() noexcept(false) {
    if (profile_ == nullptr) return;
    // A wait can throw, which must not happen while another error is on its way out.
    if (executor_ != nullptr && std::uncaught_exceptions() == 0) executor_->catch_up();
    profile_->leave();
}

}  // namespace sfe::detail
