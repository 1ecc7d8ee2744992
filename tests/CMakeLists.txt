find_package(GTest REQUIRED)

function(sfe_add_test name)
  add_test(NAME ${name} COMMAND ${ARGN} WORKING_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77)
endfunction()

# Small problems gain little from threads, so a suite is run in parts, side by side, with one thread each.
function(sfe_add_shards name)
  foreach(index RANGE 3)
    sfe_add_test(${name}_${index} ${ARGN})
    set_tests_properties(${name}_${index} PROPERTIES COST 100
                         ENVIRONMENT "GTEST_TOTAL_SHARDS=4;GTEST_SHARD_INDEX=${index};OMP_NUM_THREADS=1")
  endforeach()
endfunction()

# The solver and unit tests are compiled once, and run with the real CUDA back end and with the stand-in.
file(GLOB_RECURSE solver_tests CONFIGURE_DEPENDS solver/*.cpp unit/*.cpp)
add_library(sfe_solver_tests OBJECT ${solver_tests})
target_link_libraries(sfe_solver_tests PUBLIC sfe_settings GTest::gtest GTest::gmock GTest::gtest_main)
target_include_directories(sfe_solver_tests PUBLIC .)
# Tests are long and their own speed does not matter.
target_compile_options(sfe_solver_tests PUBLIC -O0)
sfe_unity(sfe_solver_tests solver "solver" unit "unit")

file(GLOB host_tests CONFIGURE_DEPENDS host/*.cpp)
if(SFE_SANITIZE)
  # The first replaces the allocator, which the sanitiser needs for itself. The others hold only long runs.
  list(FILTER host_tests EXCLUDE REGEX "/(allocation|assemblies|ghosts|ghost_edges|ghost_stability|property|stability|slender)_test")
endif()
add_executable(sfe-tests ${host_tests} fuzz/fuzz_readers.cpp)
target_link_libraries(sfe-tests PRIVATE sfe_solver_tests sfe)
target_compile_definitions(sfe-tests PRIVATE SFE_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")
sfe_unity(sfe-tests host "host")
# Their exact solutions are callables, which are sampled millions of times.
set_source_files_properties(host/property_test.cpp PROPERTIES COMPILE_OPTIONS -O1 SKIP_UNITY_BUILD_INCLUSION ON)
sfe_add_shards(host sfe-tests --gtest_filter=-Gpu/*)
sfe_add_test(gpu sfe-tests --gtest_filter=Gpu/*)
set_tests_properties(gpu PROPERTIES SKIP_REGULAR_EXPRESSION "no usable GPU")

if(SFE_SANITIZE)
  # Less the long runs.
  set(slow Gpu/* Trust.* Heat.* Spectra.* Media.* Edges.* *Millionth* *HotBlock* *Solid* *Cusps* *Limits* *Jumps* *HoweverNarrow)
  list(JOIN slow ":" slow)
  sfe_add_shards(quick sfe-tests --gtest_filter=-${slow})
endif()

foreach(example IN LISTS sfe_examples)
  sfe_add_test(example_${example} ${example})
endforeach()

if(NOT SFE_HAS_CUDA)
  return()
endif()
sfe_add_test(example_gpu_reaction gpu_reaction)
sfe_add_test(example_gpu_pattern gpu_pattern)

# The CUDA back end's own sources, built by the host compiler against NVIDIA's headers and the stand-in.
add_library(sfe_standin_settings INTERFACE)
target_include_directories(sfe_standin_settings INTERFACE standin standin/include)
target_include_directories(sfe_standin_settings SYSTEM INTERFACE ${CUDAToolkit_INCLUDE_DIRS})
foreach(folder IN LISTS CUDAToolkit_INCLUDE_DIRS)
  if(EXISTS ${folder}/cccl)
    target_include_directories(sfe_standin_settings SYSTEM INTERFACE ${folder}/cccl)
  endif()
endforeach()
target_compile_definitions(sfe_standin_settings INTERFACE THRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_CPP)
target_link_libraries(sfe_standin_settings INTERFACE sfe_settings)

set(launcher ${PROJECT_SOURCE_DIR}/src/cuda/launch.cu)
set(primitives ${PROJECT_SOURCE_DIR}/src/cuda/primitives.cu)
file(GLOB gpu_examples ${PROJECT_SOURCE_DIR}/examples/*.cu)
set_source_files_properties(${launcher} ${primitives} ${gpu_examples} PROPERTIES
                            LANGUAGE CXX COMPILE_OPTIONS "-include;${CMAKE_CURRENT_SOURCE_DIR}/standin/prelude.hpp")
file(GLOB standin_sources CONFIGURE_DEPENDS standin/*.cpp)
add_library(sfe_standin OBJECT ${standin_sources} ${sfe_cuda_host_sources} ${primitives})
sfe_unity(sfe_standin back_end "cuda" standin "standin")
target_link_libraries(sfe_standin PUBLIC sfe_standin_settings sfe_dependencies sfe)

# A program that links to one of these has it in place of the real back end.
function(sfe_add_emulated_library name)
  add_library(${name} SHARED ${launcher} ${ARGN})
  target_link_libraries(${name} PUBLIC sfe_standin)
  target_link_options(${name} PRIVATE LINKER:-Bsymbolic-functions INTERFACE LINKER:--no-as-needed)
endfunction()
sfe_add_emulated_library(sfe_emulated)
# In this one the kernels report each load and store, through the hooks that the compiler makes for a thread sanitiser.
add_library(sfe_traffic OBJECT standin/traced/traffic.cpp)
target_link_libraries(sfe_traffic PRIVATE sfe_standin_settings)
sfe_add_emulated_library(sfe_traced $<TARGET_OBJECTS:sfe_traffic>)
target_compile_options(sfe_traced PRIVATE -O1 -fsanitize=thread)

add_executable(sfe-emulated ${PROJECT_SOURCE_DIR}/src/cli/main.cpp)
target_link_libraries(sfe-emulated PRIVATE sfe_commands sfe_emulated)
sfe_add_test(doctor_emulated sfe-emulated doctor --gpu)

sfe_add_test(bench_emulated sfe-bench --benchmark_filter=GpuHeatStep/auto/128)
set_tests_properties(bench_emulated PROPERTIES ENVIRONMENT LD_PRELOAD=$<TARGET_FILE:sfe_emulated>
                     PASS_REGULAR_EXPRESSION "cufft_pairs=[0-9].* host_ratio=[0-9]")

foreach(example gpu_reaction gpu_pattern)
  add_executable(${example}_emulated ${PROJECT_SOURCE_DIR}/examples/${example}.cu)
  target_link_libraries(${example}_emulated PRIVATE sfe_emulated)
endforeach()
sfe_add_test(example_gpu_reaction_emulated gpu_reaction_emulated)
sfe_add_test(example_gpu_pattern_emulated gpu_pattern_emulated 54 20)

add_executable(sfe-gpu-model ${PROJECT_SOURCE_DIR}/bench/gpu_model.cpp)
target_link_libraries(sfe-gpu-model PRIVATE sfe_traced)
sfe_add_test(gpu_model_bytes sfe-gpu-model check)

file(GLOB emulated_tests CONFIGURE_DEPENDS emulated/*.cpp)
add_executable(sfe-emulated-tests ${emulated_tests})
target_link_libraries(sfe-emulated-tests PRIVATE sfe_solver_tests sfe_commands sfe_emulated)
sfe_unity(sfe-emulated-tests all "emulated")
sfe_add_shards(emulated sfe-emulated-tests)
add_dependencies(sfe-emulated-tests sfe_traced)
sfe_add_test(emulated_races sfe-emulated-tests --gtest_filter=Races.*:*.EveryKernel*:*.Teams*)
set_tests_properties(emulated_races PROPERTIES ENVIRONMENT "LD_PRELOAD=$<TARGET_FILE:sfe_traced>;STANDIN_RACES=1"
                     FAIL_REGULAR_EXPRESSION "SKIPPED")
