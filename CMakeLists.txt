cmake_minimum_required(VERSION 3.25)
project(sfe VERSION 0.1.0 LANGUAGES CXX
        DESCRIPTION "Mesh-free Poisson, Helmholtz, heat and eigenvalue solver")

option(SFE_CUDA "Build the CUDA back end if nvcc is found" ON)
option(SFE_CAD "Build the CAD kernel if OpenCASCADE is found" ON)
option(SFE_TESTS "Build the tests, examples and benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(SFE_PYTHON "Build the Python extension in place of the shared library" OFF)
option(SFE_UNITY "Compile each group of folders as one file, which halves a full build" ON)
option(SFE_SANITIZE "Build with the address and undefined-behaviour sanitisers" OFF)
option(SFE_WARNINGS_AS_ERRORS "Fail on compiler warnings and register spills" OFF)
set(SFE_CCACHE_DIR "" CACHE PATH "A folder in which builds share compiled files through ccache; empty for none")

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
  set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
endif()
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_EXTENSIONS OFF)

include(GNUInstallDirs)
include(cmake/dependencies.cmake)
include(cmake/unity.cmake)
include(cmake/ccache.cmake)

if(SFE_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer -D_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()

# What every file of this project is compiled with.
add_library(sfe_settings INTERFACE)
target_compile_features(sfe_settings INTERFACE cxx_std_20)
target_include_directories(sfe_settings INTERFACE include src)
set(sfe_flags -Wall -Wextra -Wshadow -fopenmp-simd -fno-math-errno -fno-trapping-math -ffp-contract=fast
    # Wide vectors are only passed to functions that are inlined, so their calling convention does not matter.
    -Wno-psabi
    # GCC 12 sees overlaps that are not there in std::string's operator+.
    $<$<CXX_COMPILER_ID:GNU>:-fno-semantic-interposition -Wno-restrict>
    $<$<BOOL:${SFE_WARNINGS_AS_ERRORS}>:-Werror>
    # A parent project with no build type should still get a fast solver.
    $<$<CONFIG:>:-O3>)
target_compile_options(sfe_settings INTERFACE "$<$<COMPILE_LANGUAGE:CXX>:${sfe_flags}>")

# Everything but the CUDA back end and the CAD kernel, which are libraries of their own.
file(GLOB_RECURSE sfe_sources CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} src/*.cpp)
list(FILTER sfe_sources EXCLUDE REGEX "^src/(cad|cli|cuda|io)/")
add_library(sfe_common OBJECT ${sfe_sources})
target_link_libraries(sfe_common PUBLIC sfe_settings sfe_dependencies)
set_source_files_properties(src/support/version.cpp PROPERTIES COMPILE_DEFINITIONS SFE_VERSION="${PROJECT_VERSION}")


# The kernels' loops declare vector forms of exp, log and cos, which must not reach other files.
set_source_files_properties(src/host/launch.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
sfe_unity(sfe_common shapes "support|formula|survey|geometry|placement" solver "backend|host|problem|basis|green|spectral|hierarchy|layers|operators|function|volume"
          resolvent "boundary|extension|audit|adapt|resolvent" equations "equations|api")

if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  # Only the clones for processors that have such vectors are affected. GCC would clear a kernel's small arrays with a
  # string instruction, which is slow to start.
  set_property(SOURCE src/host/launch.cpp PROPERTY COMPILE_OPTIONS -mprefer-vector-width=512
               $<$<CXX_COMPILER_ID:GNU>:-mstringop-strategy=vector_loop>)
endif()

# Readers and writers gain little from more optimisation, which takes long on their header-only libraries.
file(GLOB_RECURSE sfe_file_sources CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} src/io/*.cpp)
add_library(sfe_files OBJECT ${sfe_file_sources})
target_link_libraries(sfe_files PRIVATE sfe_settings sfe_dependencies)
target_compile_definitions(sfe_files PRIVATE SFE_FONT_FILE="${SFE_FONT_FILE}")
target_compile_options(sfe_files PRIVATE $<$<NOT:$<OR:$<CONFIG:Debug>,$<BOOL:${SFE_SANITIZE}>>>:-O1>)
# Of an inline function the linker keeps the first copy, which must be a fully optimised one.
target_sources(sfe_common INTERFACE $<TARGET_OBJECTS:sfe_common> $<TARGET_OBJECTS:sfe_files>)
sfe_unity(sfe_files all "io")

include(cmake/cuda.cmake)
include(cmake/cad.cmake)

file(GLOB sfe_command_sources CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} src/cli/*.cpp)
list(FILTER sfe_command_sources EXCLUDE REGEX "/main\\.cpp$")
add_library(sfe_commands OBJECT ${sfe_command_sources})
target_link_libraries(sfe_commands PUBLIC sfe_settings PRIVATE CLI11::CLI11 nlohmann_json::nlohmann_json)
# The command only parses and prints, and its header-only libraries are slow to optimise.
target_compile_options(sfe_commands PRIVATE -O0)
sfe_unity(sfe_commands all "cli")

if(SFE_PYTHON)
  add_subdirectory(python)
  return()
endif()

add_library(sfe SHARED)
add_library(sfe::sfe ALIAS sfe)
target_link_libraries(sfe PRIVATE sfe_common)
# Or a program built for debugging would put its own slow copies of the standard templates in place of the library's.
target_link_options(sfe PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:-Bsymbolic-functions>)
target_compile_features(sfe PUBLIC cxx_std_20)
target_include_directories(sfe PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                      $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(sfe PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR}
                                     INSTALL_RPATH_USE_LINK_PATH ON)

add_executable(sfe_program src/cli/main.cpp)
target_link_libraries(sfe_program PRIVATE sfe_commands sfe)
file(RELATIVE_PATH sfe_library_from_program ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(sfe_program PROPERTIES OUTPUT_NAME sfe INSTALL_RPATH "$ORIGIN/${sfe_library_from_program}")

include(CMakePackageConfigHelpers)
write_basic_package_version_file(sfeConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(TARGETS sfe EXPORT sfe_targets)
install(TARGETS sfe_program)
if(SFE_HAS_CUDA)
  add_dependencies(sfe sfe_cuda)
  install(TARGETS sfe_cuda LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR})
endif()
if(TARGET sfe_cad)
  add_dependencies(sfe sfe_cad)
  install(TARGETS sfe_cad LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR})
endif()
install(DIRECTORY include/sfe TYPE INCLUDE)
install(EXPORT sfe_targets NAMESPACE sfe:: FILE sfeConfig.cmake DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/sfe)
install(FILES ${PROJECT_BINARY_DIR}/sfeConfigVersion.cmake DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/sfe)
install(FILES LICENSE docs/licensing.md DESTINATION ${CMAKE_INSTALL_DOCDIR})

if(SFE_TESTS)
  enable_testing()
  add_subdirectory(examples)
  add_subdirectory(bench)
  add_subdirectory(tests)
endif()
