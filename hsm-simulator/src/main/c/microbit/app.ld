/* An ordinary application. Only the two origins differ from those of a chip with no bootloader. */
MEMORY {
  FLASH (rx) : ORIGIN = 0x0000c000, LENGTH = 103K        /* slot 0 */
  RAM (rwx)  : ORIGIN = 0x20000090, LENGTH = 16K - 0x90  /* the bootloader's data is below */
}

INCLUDE sections.ld
