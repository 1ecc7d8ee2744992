#!/usr/bin/env bash
# Installs what is missing, builds everything, and runs the tests. Arguments go to CMake.
set -euo pipefail
source "$(dirname "$0")/common.sh"

"$root/scripts/install-packages.sh" test
configure -DSFE_TESTS=ON "$@"
cmake --build "$build"
ctest --test-dir "$build" --output-on-failure --parallel "$(nproc)"

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cmake --install "$build" --prefix "$scratch/prefix" >/dev/null
"$scratch/prefix/bin/sfe" --version
check_user_project "$scratch/project" -DCMAKE_PREFIX_PATH="$scratch/prefix"

CMAKE_ARGS="$*" install_wheel
python_tools pytest scipy vtk ezdxf dask distributed
cd "$root"
SFE_PROGRAM=$build/bin/sfe SFE_STANDIN=$build/lib/libsfe_emulated.so "$python" -m pytest -q
