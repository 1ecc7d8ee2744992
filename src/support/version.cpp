#include "sfe/system.hpp"

std::string sfe::version() { return SFE_VERSION; }
