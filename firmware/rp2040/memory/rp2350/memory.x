/* The second mebibyte of flash holds saved images. The table is aligned to its size, in the upper
   four banks of SRAM. Only the end of a stream's ring shares those, so on the bench nothing contends
   with a lookup. */
MEMORY {
    FLASH   : ORIGIN = 0x10000000, LENGTH = 1024K
    STACK   : ORIGIN = 0x20000000, LENGTH = 32K
    RAM     : ORIGIN = 0x20008000, LENGTH = 352K
    TABLE   : ORIGIN = 0x20060000, LENGTH = 128K
    PACKER  : ORIGIN = 0x20080000, LENGTH = 4K
    CORE1   : ORIGIN = 0x20081000, LENGTH = 4K
}

INCLUDE sram.x
