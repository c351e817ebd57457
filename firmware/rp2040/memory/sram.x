/* What goes where in SRAM and in flash, on either microcontroller. */
SECTIONS {
    .table (NOLOAD) : { *(.table); } > TABLE
    .core1 (NOLOAD) : { *(.core1.stack); } > CORE1
    /* These need much alignment, which wastes nothing at the start of RAM. */
    .aligned (NOLOAD) : { *(.per_slot.*); . = ALIGN(256); *(.vectors_in_sram); } > RAM
} INSERT BEFORE .vector_table;

/* The flash cache has two ways of 8 KiB, so nothing within 16 KiB of flash evicts anything else there.
   A trapped cycle on the bench waits for any miss that the main loop is in, so what that loop runs at
   every turn is kept together, picked out by name.

   Before it comes an RP2350's image definition, which its boot ROM looks for in the first 4 KiB. */
SECTIONS {
    .main_loop : ALIGN(4) {
        KEEP(*(.start_block));
        *(.text.*phi0_rp2040*__cortex_m_rt_main*);
        *(.text.*phi0_engine*Firmware*poll_bus*);
        *(.text.*phi0_engine*conversation*Outbox*);
        *(.text.*phi0_engine*drain*);
        *(.text.*usb_device*endpoint*Endpoint*);
        *(.text.*_hal*critical_section_impl*);
        . = ALIGN(8);
    } > FLASH
} INSERT AFTER .vector_table;

_stext = ADDR(.main_loop) + SIZEOF(.main_loop);
ASSERT(SIZEOF(.main_loop) > 4K && SIZEOF(.main_loop) < 16K, "the main loop does not suit the cache");

/* What must not wait for flash. It is copied to SRAM once the clock is up: on the ring oscillator
   the copy would take longer than all the rest of the start.

   Core 1 has few clocks to spare behind a 2 MHz computer, and core 0 keeps pushing its code out of
   the cache. So the parts of the packer and the core that it uses most are here too, picked out by
   name. Some of them fill one of the two small banks. */
SECTIONS {
    .messages (NOLOAD) : { *(.core1.messages); } > RAM
    .fast : ALIGN(4) {
        __sfast = .;
        *(.fast.*);
        __scompact = .;
        *(.text.*phi0_cpu*_compactly*);
        __ecompact = .;
        *(.text.*phi0_cpu*run_instructions*);
        __einstructions = .;
        *(.text.*phi0_engine*stream*Streamer*next_records*);
        *(.text.*phi0_engine*stream*Streamer*pack_batch*);
        *(.text.*phi0_engine*stream*Streamer*is_behind*);
        *(.text.*phi0_engine*stream*Streamer*backlog*);
        . = ALIGN(4);
        __efast = .;
    } > RAM AT > FLASH
    __sifast = LOADADDR(.fast);
    /* The ring comes last, so that on an RP2350 only its end is in the table's banks. */
    .ring (NOLOAD) : ALIGN(4) { *(.ring); } > RAM
    .packer : ALIGN(4) {
        __spacker = .;
        *(.text.*phi0_cpu*partial*correct*);
        *(.text.*phi0_predict*packer*);
        *(.text.*phi0_predict*packet*put_miss*);
        *(.text.*phi0_predict*Predictor*correct*);
        *(.text.*phi0_predict*Predictor*remember_until_new_byte*);
        *(.text.*phi0_engine*stream*Streamer*tend*);
        *(.text.*phi0_engine*stream*Streamer*waiting*);
        *(.rodata.*phi0_cpu*step*LEVELS*);
        . = ALIGN(4);
        __epacker = .;
    } > PACKER AT > FLASH
    __sipacker = LOADADDR(.packer);
} INSERT AFTER .uninit;

ASSERT(__ecompact > __scompact, "the core's function for a cycle has another name");
ASSERT(__einstructions > __ecompact, "the core's function for instructions has another name");

/* Core 0's stack is at the bottom, so that an overflow faults and spoils nothing. */
_stack_start = ORIGIN(STACK) + LENGTH(STACK);
_stack_end = ORIGIN(STACK);
