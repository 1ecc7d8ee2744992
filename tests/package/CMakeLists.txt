# A user's project. It takes sfe from a git URL if given one, and otherwise finds the installed package.
cmake_minimum_required(VERSION 3.25)
project(uses_sfe LANGUAGES CXX)

if(SFE_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(sfe GIT_REPOSITORY ${SFE_GIT_URL} GIT_TAG ${SFE_GIT_TAG})
  FetchContent_MakeAvailable(sfe)
  if(TARGET sfe-tests)
    message(FATAL_ERROR "sfe's tests must not be part of a user's build")
  endif()
else()
  find_package(sfe 0.1 REQUIRED)
endif()

add_executable(first_program first_program.cpp)
target_link_libraries(first_program PRIVATE sfe::sfe)
