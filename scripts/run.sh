#!/usr/bin/env bash
# Installs what is missing, builds sfe, and solves a problem: scripts/run.sh [problem.toml] [options of sfe run]
set -euo pipefail
source "$(dirname "$0")/common.sh"

"$root/scripts/install-packages.sh"
[[ -f $build/build.ninja || -f $build/Makefile ]] || configure
cmake --build "$build" --target sfe_program >&2

if (($# == 0)); then
    cd "$build"
    set -- "$root/examples/plate.toml" --set output.files=plate.png
    "$build/bin/sfe" run "$@"
    echo "The picture is $build/plate.png"
else
    exec "$build/bin/sfe" run "$@"
fi
