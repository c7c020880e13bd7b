# find_package(grove) defines grove::grove and grove::durable.

include(CMakeFindDependencyMacro)
set(THREADS_PREFER_PTHREAD_FLAG TRUE)
find_dependency(Threads)

get_filename_component(_grove_root "${CMAKE_CURRENT_LIST_DIR}" REALPATH)
get_filename_component(_grove_root "${_grove_root}/../../.." ABSOLUTE)

if(NOT TARGET grove::grove)
  add_library(grove::grove INTERFACE IMPORTED)
  set_target_properties(grove::grove PROPERTIES
    INTERFACE_COMPILE_FEATURES cxx_std_20
    INTERFACE_INCLUDE_DIRECTORIES "${_grove_root}/include"
    INTERFACE_LINK_LIBRARIES Threads::Threads)
endif()

set(grove_durable_FOUND TRUE)
# Compiled in the project that links it, and so with that project's standard library and
# sanitizers. Its choice of warnings is not for these files.
if(NOT TARGET grove_durable)
  set(_grove_sources @SOURCES@)
  list(TRANSFORM _grove_sources PREPEND "${_grove_root}/")
  add_library(grove_durable STATIC EXCLUDE_FROM_ALL ${_grove_sources})
  set_target_properties(grove_durable PROPERTIES POSITION_INDEPENDENT_CODE TRUE)
  target_compile_features(grove_durable PRIVATE cxx_std_20)
  # They must find Grove's headers before the project's, which may have a core/ too. They do not use
  # grove::grove, because g++ drops an -iquote folder that is also a system one.
  target_compile_options(grove_durable PRIVATE -w "-iquote${_grove_root}/include")
  target_link_libraries(grove_durable PRIVATE Threads::Threads)
  unset(_grove_sources)
endif()
# Imported rather than an alias, so that a library which links it can be exported.
if(NOT TARGET grove::durable)
  add_library(grove::durable INTERFACE IMPORTED)
  set_target_properties(grove::durable PROPERTIES
    INTERFACE_LINK_LIBRARIES "grove_durable;grove::grove")
endif()
unset(_grove_root)

foreach(_grove_component IN LISTS grove_FIND_COMPONENTS)
  if(grove_FIND_REQUIRED_${_grove_component} AND NOT grove_${_grove_component}_FOUND)
    set(grove_FOUND FALSE)
    set(grove_NOT_FOUND_MESSAGE "There is no component '${_grove_component}', only 'durable'.")
  endif()
endforeach()
