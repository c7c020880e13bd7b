# Lets a CMake project use a checkout, through add_subdirectory or FetchContent. It defines what the
# tarball's package does: see docs/using.md. Grove's tests and programs are built by Bazel alone.

cmake_minimum_required(VERSION 3.16)
project(grove VERSION 1.0.0 LANGUAGES CXX)

set(THREADS_PREFER_PTHREAD_FLAG TRUE)
find_package(Threads REQUIRED)

add_library(grove INTERFACE)
add_library(grove::grove ALIAS grove)
target_compile_features(grove INTERFACE cxx_std_20)
# As a system folder it is searched after the project's own, which may have a core/ too.
target_include_directories(grove SYSTEM INTERFACE "${PROJECT_SOURCE_DIR}")
target_link_libraries(grove INTERFACE Threads::Threads)

set(sources descriptor file file_medium header locked_file mapping new_file packer pool view)
list(TRANSFORM sources REPLACE ".+" "persistent/\\0.cc")
add_library(grove_durable STATIC EXCLUDE_FROM_ALL ${sources})
add_library(grove::durable ALIAS grove_durable)
set_target_properties(grove_durable PROPERTIES POSITION_INDEPENDENT_CODE TRUE)
target_compile_features(grove_durable PRIVATE cxx_std_20)
# These sources must find Grove's headers before the project's. They do not use grove::grove
# themselves, because g++ drops an -iquote folder that is also a system one.
target_compile_options(grove_durable PRIVATE -w "-iquote${PROJECT_SOURCE_DIR}")
target_link_libraries(grove_durable PRIVATE Threads::Threads INTERFACE grove::grove)
