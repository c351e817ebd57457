; For the `eater` machine: shows a greeting on the LCD, and counts in `ticks` for
; ever. Try `phi0 rom --watch` in this folder, and change the text.

        .include "../lcd.inc"

LCD_RS  = $20                   ; on port A
LCD_RW  = $40
LCD_E   = $80

        .zeropage
ticks:  .res 2

        .code
reset:  ldx #$FF
        txs
        stz ticks
        stz ticks + 1
        jsr greet
main:   jsr count
        bra main

count:  clc
        lda ticks
step:   adc #1
        sta ticks
        bcc @done
        inc ticks + 1
@done:  rts

greet:  lda #LCD_E | LCD_RW | LCD_RS
        sta DDRA
        ldy #0
@setup: lda set_up,y
        ldx #0
        jsr lcd_send
        iny
        cpy #greeting - set_up
        bne @setup
@text:  lda set_up,y
        beq @done
        ldx #LCD_RS
        jsr lcd_send
        iny
        bra @text
@done:  rts

; Sends A to the LCD once that is not busy, with RS as it is in X.
lcd_send:
        pha
        stz DDRB
@busy:  lda #LCD_RW
        sta PORTA
        lda #LCD_RW | LCD_E
        sta PORTA
        bit PORTB
        bmi @busy
        lda #LCD_RW
        sta PORTA
        stx PORTA
        dec DDRB
        pla
        sta PORTB
        lda #LCD_E
        tsb PORTA
        trb PORTA
        rts

ignore: rti

        .rodata
set_up: .byte LCD_EIGHT_BITS, LCD_ON, LCD_FORWARDS, LCD_CLEAR
greeting:
        .asciiz "Hello, world!"

        .segment "VECTORS"
        .addr ignore, reset, ignore
