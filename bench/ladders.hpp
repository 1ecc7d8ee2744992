// How a Poisson solve's time and memory grow with the corners and the holes of its shape.
#pragma once

#include <sfe/sfe.hpp>
#include <string>

void register_ladders(const std::string& prefix, sfe::Backend backend);
