find_package(benchmark REQUIRED)
find_library(SFE_FFTW_THREADS_LIBRARY fftw3_omp REQUIRED)

add_executable(sfe-bench benchmarks.cpp fft_floor.cpp ladders.cpp)
target_include_directories(sfe-bench PRIVATE ${PROJECT_SOURCE_DIR}/examples)
target_link_libraries(sfe-bench PRIVATE sfe sfe_settings benchmark::benchmark ${SFE_FFTW_THREADS_LIBRARY}
                      ${SFE_FFTW_LIBRARY} OpenMP::OpenMP_CXX)
