cmake_minimum_required(VERSION 3.16)
project(outside CXX)

if(CHECKOUT)
  include(FetchContent)
  FetchContent_Declare(grove GIT_REPOSITORY "${CHECKOUT}" GIT_TAG "${COMMIT}")
  FetchContent_MakeAvailable(grove)
else()
  find_package(grove 1.0 REQUIRED COMPONENTS ${COMPONENTS})
endif()

# A project's include_directories() reach Grove's sources too. These have the names of Grove's own.
foreach(header core/cache_line.h persistent/pool.h)
  file(WRITE "${PROJECT_BINARY_DIR}/own/${header}" "#error This is the project's ${header}.\n")
endforeach()
target_include_directories(grove_durable BEFORE PRIVATE "${PROJECT_BINARY_DIR}/own")
include_directories(BEFORE "${PROJECT_BINARY_DIR}/own")

add_executable(trees trees.cc)
target_link_libraries(trees PRIVATE grove::grove)

add_executable(durable durable.cc)
target_link_libraries(durable PRIVATE grove::durable)
