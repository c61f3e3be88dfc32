# The micro:bit's port, and applications for it that must not lock the updater out.
cmake_minimum_required(VERSION 3.20)
project(lattice-faulty C)

set(ports ${CMAKE_CURRENT_SOURCE_DIR}/../../main/c)
add_subdirectory(${ports} ports)

foreach(fault HANGS RESETS CRASHES_ONCE_CONFIRMED RESETS_ONCE_CONFIRMED HANGS_ONCE_CONFIRMED)
  add_program(${fault} ${ports}/microbit/app.ld faulty.c)
  target_compile_definitions(${fault} PRIVATE FAULT=${fault})
endforeach()

# Linked as if there were no bootloader, and for slot 1.
file(READ ${ports}/microbit/app.ld script)
foreach(origin 0x00000000 0x00025c00)
  string(REPLACE 0x0000c000 ${origin} moved "${script}")
  file(WRITE ${CMAKE_BINARY_DIR}/${origin}.ld "${moved}")
  add_program(LINKED_FOR_${origin} ${CMAKE_BINARY_DIR}/${origin}.ld faulty.c)
  target_compile_definitions(LINKED_FOR_${origin} PRIVATE FAULT=NONE)
endforeach()
