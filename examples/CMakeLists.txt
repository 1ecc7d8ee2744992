# Each example checks its own result, so the tests run them.
set(sfe_examples first_program poisson heat eigenvalues convergence reaction_diffusion)
foreach(example IN LISTS sfe_examples)
  add_executable(${example} ${example}.cpp)
  target_link_libraries(${example} PRIVATE sfe::sfe sfe_settings)
  set_target_properties(${example} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
endforeach()
set(sfe_examples ${sfe_examples} PARENT_SCOPE)

if(SFE_HAS_CUDA)
  add_executable(gpu_reaction gpu_reaction.cu)
  target_link_libraries(gpu_reaction PRIVATE sfe::sfe CUDA::cudart)
  set_target_properties(gpu_reaction PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
endif()
