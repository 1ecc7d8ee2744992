// Which of the machine's cores this process may use.
#pragma once

#include <filesystem>
#include <optional>

namespace sfe::detail {

/// What OpenMP would take, within a container's quota unless OMP_NUM_THREADS asks for more.
int default_threads();

/// The cores' worth of time that the control group in this folder allows, rounded up.
std::optional<int> core_quota(const std::filesystem::path& group);

/// Lets a new thread run on any of them, where OMP_PROC_BIND has tied its parent to one.
void unbind_this_thread();

}  // namespace sfe::detail
