# What the scripts share. Sourced, not run.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=$root/build
python=$build/venv/bin/python
export CXX=${CXX:-g++}
export CMAKE_BUILD_PARALLEL_LEVEL=${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}

# configure [CMAKE OPTION]...
configure() {
    local first=()
    if [[ ! -f $build/CMakeCache.txt ]]; then
        first=(--preset default)
    fi
    cmake -S "$root" -B "$build" --log-level=WARNING "${first[@]}" "$@" >&2
}

# python_tools PACKAGE...: installs them in the build's own virtual environment.
python_tools() {
    [[ -x $python ]] || python3 -m venv "$build/venv"
    "$python" -m pip install --quiet "$@"
}

# Builds the Python package's wheel, and installs it in that environment.
install_wheel() {
    python_tools nanobind scikit-build-core numpy matplotlib
    rm -rf "$build/wheels"
    "$python" -m pip wheel --quiet --no-deps --no-build-isolation --wheel-dir "$build/wheels" \
        --config-settings=build-dir="$build/wheel" --config-settings=cmake.define.SFE_CCACHE_DIR="$build/ccache" "$root"
    "$python" -m pip install --quiet --force-reinstall --no-deps "$build"/wheels/*.whl
}

# check_user_project FOLDER [CMAKE OPTION]...: builds and runs the README's program as a project of its own.
check_user_project() {
    local folder=$1
    shift
    mkdir -p "$folder"
    cp "$root/tests/package/CMakeLists.txt" "$root/examples/first_program.cpp" "$folder"
    cmake -S "$folder" -B "$folder/build" -G Ninja --log-level=WARNING "$@"
    cmake --build "$folder/build" --target first_program
    (cd "$folder" && build/first_program && test -s plate.png)
}
