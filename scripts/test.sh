#!/usr/bin/env bash
# Installs what is missing, builds everything, and runs the tests. Arguments go to CMake.
set -euo pipefail
source "$(dirname "$0")/common.sh"

"$root/scripts/install-packages.sh" test
# The wheel compiles the same sources again, which the cache makes nearly free.
export CCACHE_DIR=${CCACHE_DIR:-$build/ccache}
launchers=(-DCMAKE_CXX_COMPILER_LAUNCHER=ccache -DCMAKE_CUDA_COMPILER_LAUNCHER=ccache)
configure -DSFE_TESTS=ON "${launchers[@]}" "$@"
cmake --build "$build"
ctest --test-dir "$build" --output-on-failure

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cmake --install "$build" --prefix "$scratch/prefix" >/dev/null
"$scratch/prefix/bin/sfe" --version
check_user_project "$scratch/project" -DCMAKE_PREFIX_PATH="$scratch/prefix"

CMAKE_ARGS="${launchers[*]} $*" install_wheel
python_tools pytest vtk
cd "$root"
SFE_PROGRAM=$build/bin/sfe "$python" -m pytest -q
