# The ports of the library. It builds the one whose toolchain.cmake is given, and otherwise the one
# for Linux.
cmake_minimum_required(VERSION 3.20)
project(lattice-ports C)

set(CMAKE_C_STANDARD 11)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR})
set(WARNINGS -Wall -Wextra -Wconversion -Wshadow -Wvla)
set(ALL_OPTIONS LATTICE_BLOCKS=1 LATTICE_CORRECTION=1)

# The distribution keeps the library beside the ports.
set(library ${CMAKE_CURRENT_SOURCE_DIR}/../library)
if(NOT EXISTS ${library})
  set(library ${CMAKE_CURRENT_SOURCE_DIR}/../../../../mailbox-protocol/src/main/c)
endif()
add_subdirectory(${library} library EXCLUDE_FROM_ALL)

if(CMAKE_SYSTEM_PROCESSOR STREQUAL cortex-m3)
  add_subdirectory(mps2)
elseif(CMAKE_SYSTEM_PROCESSOR STREQUAL cortex-m0)
  add_subdirectory(microbit)
else()
  add_subdirectory(linux)
endif()
