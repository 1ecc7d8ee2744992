#!/usr/bin/env bash
# Builds the host back end under ASan and UBSan, and runs the unit tests and the solver's quick tests.
set -euo pipefail
source "$(dirname "$0")/common.sh"

"$root/scripts/install-packages.sh" test
cd "$root"
cmake --preset sanitize --log-level=WARNING
cmake --build --preset sanitize
ctest --preset sanitize --parallel "$(nproc)"
