/* The bootloader and the firmware alike. Each is linked for address 0, and start.c moves it. */
MEMORY {
  IMAGE (rx) : ORIGIN = 0, LENGTH = 4M
  RAM (rw) : ORIGIN = 0x20000100, LENGTH = 32K /* struct retained is below it */
}

ENTRY(start)

SECTIONS {
  .text : {
    /* struct image_header */
    LONG(ADDR(.stack) + STACK_BYTES)
    LONG(start | 1)
    LONG(0x4c415454)
    LONG(LOADADDR(.data))
    LONG(ADDR(.data))
    LONG(ADDR(.bss))
    LONG(ADDR(.bss) + SIZEOF(.bss))
    LONG(ADDR(.rel.dyn))
    LONG(SIZEOF(.rel.dyn) / 8)
    *(.text*)
    *(.rodata*)
  } > IMAGE
  .rel.dyn : { *(.rel*) } > IMAGE

  /* Lowest, so that an overflow cannot reach the library's state. */
  .stack (NOLOAD) : { . += STACK_BYTES; } > RAM
  /* The table of addresses is first, as r9 points there. */
  .data : { *(.got.plt) *(.got) *(.data*) . = ALIGN(8); } > RAM AT > IMAGE
  .bss (NOLOAD) : { *(.bss*) *(COMMON) . = ALIGN(4); } > RAM

  /DISCARD/ : { *(.ARM.exidx*) *(.interp) *(.dynamic) *(.dynsym) *(.dynstr) *(.hash) *(.gnu.hash) }
}
