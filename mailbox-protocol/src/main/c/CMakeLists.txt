# The HSM's end of the mailbox. In another project:
#   add_subdirectory(path/to/this/folder lattice)
#   target_link_libraries(firmware PRIVATE lattice)
cmake_minimum_required(VERSION 3.20)
project(lattice C)

option(LATTICE_BLOCKS "Take compressed images and deltas" OFF)
option(LATTICE_CORRECTION "Correct frames that come with parity" OFF)

# Adds a build of the library, for a project that needs several. Further arguments are compile
# definitions.
function(lattice_add_library name)
  set(root ${CMAKE_CURRENT_FUNCTION_LIST_DIR})
  set(sources
    admission agent blocks boot bytes chip cobs correction delta envelope flash frame inflate
    json layout link manifest message progress receiver record sender slot swap transfer)
  list(TRANSFORM sources REPLACE ".+" "${root}/src/\\0.c")
  add_library(${name} STATIC ${sources})
  target_compile_features(${name} PUBLIC c_std_11)
  target_include_directories(${name} PUBLIC ${root}/include)
  # The definitions are public because they change the size of struct lattice_chip.
  target_compile_definitions(${name} PUBLIC ${ARGN})
endfunction()

# Where one of these variables is not set, the default in lattice.h applies.
set(lattice_sizes)
foreach(size LATTICE_FRAME_BYTES LATTICE_BUFFER_BYTES LATTICE_PAGE_BYTES)
  if(DEFINED ${size})
    list(APPEND lattice_sizes ${size}=${${size}})
  endif()
endforeach()

lattice_add_library(lattice ${lattice_sizes}
  LATTICE_BLOCKS=$<BOOL:${LATTICE_BLOCKS}>
  LATTICE_CORRECTION=$<BOOL:${LATTICE_CORRECTION}>)
