ENTRY(Reset_Handler)

SECTIONS {
  .text : {
    KEEP(*(.isr_vector))
    *(.text*)
    *(.rodata*)
    . = ALIGN(4);
  } > FLASH

  .data : {
    data_start = .;
    *(.data*)
    . = ALIGN(4);
    data_end = .;
  } > RAM AT > FLASH
  data_source = LOADADDR(.data);

  .bss (NOLOAD) : {
    *(.bss*)
    *(COMMON)
    . = ALIGN(4);
    bss_end = .;
  } > RAM

  .noinit (NOLOAD) : { *(.noinit*) . = ALIGN(8); } > RAM
  /* It only reserves room. The stack grows down from the end of the RAM. */
  .stack (NOLOAD) : { . += STACK_BYTES; } > RAM
  stack_top = ORIGIN(RAM) + LENGTH(RAM);

  /DISCARD/ : { *(.ARM.exidx*) }
}

flash_left = ABSOLUTE(ORIGIN(FLASH) + LENGTH(FLASH) - data_source - SIZEOF(.data));
ram_left = ABSOLUTE(stack_top - ADDR(.stack) - STACK_BYTES);
