; For the `eater` machine: the 6522's timer 1 interrupts every 1,000 cycles and
; is counted in `ticks`, while the program scrambles a page of memory for ever.

T1_LOW  = $6004
T1_HIGH = $6005
ACR     = $600B
IER     = $600E
PERIOD  = 1000

        .zeropage
ticks:  .res 3
seed:   .res 1

        .bss
page:   .res 256

        .code
reset:  ldx #$FF
        txs
        stz ticks
        stz ticks + 1
        stz ticks + 2
        stx seed
        lda #$40                ; timer 1 runs freely
        sta ACR
        lda #<(PERIOD - 2)
        sta T1_LOW
        lda #>(PERIOD - 2)
        sta T1_HIGH
        lda #$C0                ; and interrupts
        sta IER
        ldy #0
        cli
scramble:
        jsr random
        adc reset,y             ; any bytes will do
        sta page,y
        iny
        bra scramble

; The next of the 255 values of a shift register.
random: lda seed
        asl
        bcc @keep
        eor #$1D
@keep:  sta seed
        rts

tick:   bit T1_LOW              ; acknowledges the timer
        inc ticks
        bne ignore
        inc ticks + 1
        bne ignore
        inc ticks + 2
ignore: rti

        .segment "VECTORS"
        .addr ignore, reset, tick
