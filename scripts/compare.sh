#!/usr/bin/env bash
# Builds the Python package, installs NGSolve and FINUFFT beside it, and runs bench/compare.py.
set -euo pipefail
source "$(dirname "$0")/common.sh"

"$root/scripts/install-packages.sh" test
install_wheel
python_tools ngsolve finufft scipy
exec "$python" "$root/bench/compare.py" "$@"
