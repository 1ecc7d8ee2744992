# Makes the target sfe_cuda: the CUDA back end if nvcc is found, and otherwise a file that says so.
set(SFE_HAS_CUDA OFF)
if(SFE_CUDA)
  include(CheckLanguage)
  check_language(CUDA)
  if(CMAKE_CUDA_COMPILER)
    if(NOT DEFINED CMAKE_CUDA_ARCHITECTURES AND NOT DEFINED ENV{CUDAARCHS})
      # A100, RTX 4090 and H100, with PTX for later GPUs. The first two are built from one PTX, which saves a pass.
      set(CMAKE_CUDA_ARCHITECTURES 90)
      add_compile_options("$<$<COMPILE_LANGUAGE:CUDA>:--generate-code=arch=compute_80,code=[sm_80,sm_89]>")
    endif()
    enable_language(CUDA)
    # cuBLAS's 64-bit sizes and nvcc's C++20 came with version 12.
    find_package(CUDAToolkit 12)
    set(SFE_HAS_CUDA ${CUDAToolkit_FOUND})
  endif()
endif()

if(NOT SFE_HAS_CUDA)
  message(STATUS "sfe: building without CUDA")
  add_library(sfe_cuda OBJECT src/cuda/absent.cpp)
  target_link_libraries(sfe_cuda PRIVATE sfe_settings)
  return()
endif()

# CMake 3.25.1 does not know that nvcc takes C++20.
set(CMAKE_CUDA20_STANDARD_COMPILE_OPTION -std=c++20)
set(CMAKE_CUDA20_EXTENSION_COMPILE_OPTION -std=c++20)
set(CMAKE_CUDA_STANDARD 20)
set(CMAKE_CUDA_RUNTIME_LIBRARY None)
# This level is for the host code alone, which only launches kernels.
set(CMAKE_CUDA_FLAGS_RELEASE "-O1 -DNDEBUG")

set(sfe_cuda_host_sources src/cuda/dense.cpp src/cuda/executor.cpp src/cuda/fft.cpp src/cuda/status.cpp)
set(sfe_cuda_device_sources src/cuda/launch.cu src/cuda/primitives.cu)
add_library(sfe_cuda OBJECT ${sfe_cuda_host_sources} ${sfe_cuda_device_sources})
target_link_libraries(sfe_cuda PUBLIC sfe_settings CUDA::cudart CUDA::cufft CUDA::cublas CUDA::cusolver)
sfe_unity(sfe_cuda all "cuda")
if(SFE_WARNINGS_AS_ERRORS)
  target_compile_options(sfe_cuda PRIVATE
    $<$<COMPILE_LANGUAGE:CUDA>:--Werror=all-warnings -Xptxas=--warn-on-spills,--warning-as-error>)
endif()
