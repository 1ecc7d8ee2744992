# With SFE_CCACHE_DIR, one build's compiled files serve another with the same flags, such as the Python wheel's.
find_program(SFE_CCACHE ccache)
if(SFE_CCACHE_DIR AND SFE_CCACHE)
  # The base directory hides which build a generated file is in. Depend mode spares a first build from preprocessing twice.
  set(sfe_launcher env CCACHE_DIR=${SFE_CCACHE_DIR} CCACHE_BASEDIR=${PROJECT_BINARY_DIR} CCACHE_DEPEND=1 ${SFE_CCACHE})
  set(CMAKE_CXX_COMPILER_LAUNCHER ${sfe_launcher})
  set(CMAKE_CUDA_COMPILER_LAUNCHER ${sfe_launcher})
endif()
