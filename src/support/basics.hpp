// What nearly every file needs.
#pragma once

#include <array>
#include <vector>

#include "support/messages.hpp"
#include "support/numbers.hpp"
#include "support/points.hpp"
