find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
find_package(nanobind CONFIG REQUIRED)
find_package(cereal CONFIG QUIET)
if(NOT cereal_FOUND)
  message(FATAL_ERROR "cereal was not found. ${sfe_hint}")
endif()

nanobind_add_module(_core STABLE_ABI NB_SUPPRESS_WARNINGS bindings.cpp device_arrays.cpp pickling.cpp)
target_link_libraries(_core PRIVATE sfe_common sfe_commands cereal::cereal)
# What is linked statically stays private, so that no other package's BLAS takes its place, nor the reverse.
target_link_options(_core PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:--exclude-libs,ALL>)
set_target_properties(_core PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS _core LIBRARY DESTINATION sfe)
if(SFE_HAS_CUDA)
  # Where the extra `cuda` puts NVIDIA's libraries. Those of the toolkit that built it come after.
  set_target_properties(sfe_cuda PROPERTIES INSTALL_RPATH "$ORIGIN/../nvidia/cu${CUDAToolkit_VERSION_MAJOR}/lib")
  install(TARGETS sfe_cuda LIBRARY DESTINATION sfe)
endif()
