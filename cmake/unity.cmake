# sfe_unity(TARGET [GROUP FOLDERS]...) compiles the target's C++ files in each group of folders as one file.
# Most of a file's time goes to the standard library's templates, which a group pays for once. FOLDERS is a regular
# expression. Names in unnamed namespaces must be unique within a group.
function(sfe_unity target)
  if(NOT SFE_UNITY)
    return()
  endif()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  while(ARGN)
    list(POP_FRONT ARGN group folders)
    set(members ${sources})
    list(FILTER members INCLUDE REGEX "(^|src/|tests/)(${folders})/.*\\.cpp$")
    set_source_files_properties(${members} PROPERTIES UNITY_GROUP ${group})
  endwhile()
endfunction()
