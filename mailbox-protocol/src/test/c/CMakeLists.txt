# The library's tests, under AddressSanitizer and UBSan. With clang, also its fuzzers.
cmake_minimum_required(VERSION 3.20)
project(lattice-tests C)
enable_testing()

set(CMAKE_C_STANDARD 11)
set(FUZZ_LIMIT -runs=5000 CACHE STRING "How long each fuzzer runs, as an option of libFuzzer")
set(root ${CMAKE_CURRENT_SOURCE_DIR}/../../../..)
set(common ${root}/hsm-simulator/src/main/c/common)
set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
add_compile_options(-D_GNU_SOURCE -O1 -g -Wall -Wextra -Werror ${sanitizers})
add_link_options(${sanitizers})
add_subdirectory(../../main/c library EXCLUDE_FROM_ALL)

function(add_rig name)
  lattice_add_library(lattice-${name} ${ARGN})
  add_library(rig-${name} STATIC rig.c gce.c ${common}/crypto.c)
  target_include_directories(rig-${name} PUBLIC ../../main/c/src ${common})
  target_link_libraries(rig-${name} PUBLIC lattice-${name} sodium z)
endfunction()

function(add_tests rig)
  foreach(topic ${ARGN})
    add_executable(${topic}-${rig} test_${topic}.c)
    target_link_libraries(${topic}-${rig} rig-${rig})
    add_test(${topic}-${rig} ${topic}-${rig} ${root}/mailbox-protocol/wire-vectors.txt)
  endforeach()
endfunction()

add_rig(full LATTICE_BLOCKS=1 LATTICE_CORRECTION=1)
add_rig(plain)
add_tests(full vectors link update board flash)
add_tests(plain link update)

# Real sectors of 128 KiB, cut twice, take too long under the sanitizers.
add_rig(large LATTICE_BLOCKS=1 SLOT_BYTES=262144)
target_compile_options(lattice-large PUBLIC -O2 -fno-sanitize=all)
add_tests(large swap)
target_compile_definitions(swap-large PRIVATE FIXTURES="${root}/tools/src/test/fixtures")

# ChipAgreementIT compares this program's answers with those of the Java simulator.
add_executable(replay replay.c)
target_link_libraries(replay rig-full)

if(CMAKE_C_COMPILER_ID STREQUAL Clang)
  add_rig(fuzzed LATTICE_BLOCKS=1 LATTICE_CORRECTION=1)
  target_compile_options(lattice-fuzzed PRIVATE -fsanitize=fuzzer-no-link)
  # Tracing each bit of each CRC would take most of a run, and tell the fuzzer nothing.
  cmake_path(SET bytes NORMALIZE ${root}/mailbox-protocol/src/main/c/src/bytes.c)
  set_source_files_properties(${bytes} PROPERTIES COMPILE_OPTIONS -fno-sanitize=fuzzer-no-link)
  foreach(parser line request envelope manifest inflate delta record)
    add_executable(fuzz-${parser} fuzz.c)
    target_compile_definitions(fuzz-${parser} PRIVATE TARGET=fuzz_${parser})
    target_link_libraries(fuzz-${parser} rig-fuzzed -fsanitize=fuzzer)
    add_test(fuzz-${parser} fuzz-${parser} -seed=1 -max_len=1400 -timeout=20 ${FUZZ_LIMIT})
  endforeach()
endif()
