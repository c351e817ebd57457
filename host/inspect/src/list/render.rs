//! Rows as text, fast enough for millions a second.

use std::io::Write as _;

use phi0_bus::Pins;
use phi0_check::{Executed, Seen};
use phi0_cpu::{Instruction, Mode, Registers, Role, Variant, flag};
use phi0_trace::Symbols;

use super::{Access, By, Row};

/// The widths of columns. A longer entry pushes the rest of its line along.
const NUMBER_WIDTH: usize = 9;
const BYTES_WIDTH: usize = 10;
const ASSEMBLY_WIDTH: usize = 14;
const NARROWEST_LABEL: usize = "label".len();
const WIDEST_LABEL: usize = 16;
/// The room that the assembly language's column has for the rest of an instruction with a label.
const AROUND_LABEL: usize = 7;
/// The bits of P that are real flags, which leaves out bits 4 and 5.
const FLAG_BITS: u8 = !(flag::B | flag::U);

/// The columns of an opcode's bytes and assembly language, with a blank operand.
#[derive(Clone, Copy)]
struct Template {
    text: [u8; BYTES_WIDTH + ASSEMBLY_WIDTH],
    /// The index of the operand's first digit in the assembly language, if there is an operand.
    digits_at: u8,
}

impl Template {
    fn new(variant: Variant, opcode: u8) -> Self {
        let bytes = format!("{opcode:02X}");
        let assembly = Instruction::decode(variant, 0, [opcode, 0, 0]);
        let text = format!("{bytes:BYTES_WIDTH$}{assembly}");
        Self {
            text: std::array::from_fn(|at| text.as_bytes().get(at).copied().unwrap_or(b' ')),
            digits_at: text.find('$').map_or(0, |at| at as u8 + 1),
        }
    }
}

/// Writes rows as lines of text.
pub struct Renderer<'a> {
    variant: Variant,
    /// The label of each address; empty if there are none at all.
    labels: Vec<Option<&'a str>>,
    /// The width of a label, or zero.
    label_width: usize,
    templates: Box<[Template; 256]>,
}

/// Two hexadecimal digits for each byte.
static HEX: [[u8; 2]; 256] = {
    let digits = b"0123456789ABCDEF";
    let mut table = [[0; 2]; 256];
    let mut byte = 0;
    while byte < 256 {
        table[byte] = [digits[byte >> 4], digits[byte & 15]];
        byte += 1;
    }
    table
};

#[inline(always)]
fn put_byte(line: &mut [u8], at: usize, byte: u8) {
    line[at..at + 2].copy_from_slice(&HEX[usize::from(byte)]);
}

#[inline(always)]
fn put_addr(line: &mut [u8], at: usize, addr: u16) {
    put_byte(line, at, (addr >> 8) as u8);
    put_byte(line, at + 2, addr as u8);
}

/// Appends `blank`, and returns it to be filled in. Filling it in first, and then copying it,
/// would make the processor wait for each small store.
#[inline(always)]
fn push_blank<'t, const N: usize>(text: &'t mut Vec<u8>, blank: &[u8; N]) -> &'t mut [u8; N] {
    text.extend_from_slice(blank);
    text.last_chunk_mut().expect("the blank has just been appended")
}

/// The three decimal digits of each number below 1,000, padded on the left with `padding`.
const fn decimal_table(padding: u8) -> [[u8; 3]; 1000] {
    let mut table = [[padding; 3]; 1000];
    let mut number = 0;
    while number < 1000 {
        if number >= 100 {
            table[number][0] = b'0' + (number / 100) as u8;
        }
        if number >= 10 {
            table[number][1] = b'0' + (number / 10 % 10) as u8;
        }
        table[number][2] = b'0' + (number % 10) as u8;
        number += 1;
    }
    table
}

static ZERO_PADDED: [[u8; 3]; 1000] = decimal_table(b'0');
static SPACE_PADDED: [[u8; 3]; 1000] = decimal_table(b' ');

/// Appends the number of a cycle, right-aligned in its column.
#[inline(always)]
fn push_cycle_number(text: &mut Vec<u8>, number: u64) {
    if number >= 10_u64.pow(NUMBER_WIDTH as u32) {
        return text.extend_from_slice(number.to_string().as_bytes());
    }
    let (groups, _) = push_blank(text, &[b' '; NUMBER_WIDTH]).as_chunks_mut();
    let mut rest = number as u32;
    for group in groups.iter_mut().rev() {
        if rest < 1000 {
            *group = SPACE_PADDED[rest as usize];
            break;
        }
        *group = ZERO_PADDED[(rest % 1000) as usize];
        rest /= 1000;
    }
}

/// Appends the cycles that an instruction took, right-aligned in two columns.
#[inline(always)]
fn push_cycle_count(text: &mut Vec<u8>, count: u64) {
    match count {
        ..100 => text.extend_from_slice(&SPACE_PADDED[count as usize][1..]),
        _ => text.extend_from_slice(count.to_string().as_bytes()),
    }
}

fn push_padded(text: &mut Vec<u8>, word: &str, width: usize) {
    text.extend_from_slice(word.as_bytes());
    text.resize(text.len() + width.saturating_sub(word.chars().count()), b' ');
}

/// `P=nv--dIzc`'s eight letters: a capital for a flag that is set, and `?` for one not known.
#[inline(always)]
fn flags(p: u8, known: u8) -> [u8; 8] {
    // Puts each bit of a byte at the bottom of a byte of its own, the highest first.
    let spread = |bits: u8| {
        (u64::from(bits).wrapping_mul(0x8040_2010_0804_0201) >> 7) & 0x0101_0101_0101_0101
    };
    let letters = u64::from_le_bytes(*b"nv--dizc") - spread(p & FLAG_BITS) * u64::from(b'a' - b'A');
    let unknown = spread(!known & FLAG_BITS) * 0xFF;
    (letters & !unknown | u64::from_le_bytes([b'?'; 8]) & unknown).to_le_bytes()
}

#[inline(always)]
fn push_registers(text: &mut Vec<u8>, registers: Registers, known: Registers) {
    let line = push_blank(text, b"  A=?? X=?? Y=?? S=?? P=???????? ");
    // Each register's column in that line, its value, and its known bits.
    let values = [
        (4, registers.a, known.a),
        (9, registers.x, known.x),
        (14, registers.y, known.y),
        (19, registers.s, known.s),
    ];
    for (column, value, known) in values {
        if known == 0xFF {
            put_byte(line, column, value);
        }
    }
    line[24..32].copy_from_slice(&flags(registers.p, known.p));
}

impl<'a> Renderer<'a> {
    /// A renderer for this kind of chip.
    pub fn new(variant: Variant, symbols: &'a Symbols) -> Self {
        let mut labels = vec![None; if symbols.is_empty() { 0 } else { 0x1_0000 }];
        for (addr, name) in symbols.iter().chain(symbols.inner_names()) {
            labels[usize::from(addr)] = Some(name);
        }
        let widest = symbols.iter().map(|(_, name)| name.chars().count()).max();
        let templates = Box::new(std::array::from_fn(|byte| Template::new(variant, byte as u8)));
        let label_width = widest.map_or(0, |widest| widest.clamp(NARROWEST_LABEL, WIDEST_LABEL));
        Self { variant, labels, label_width, templates }
    }

    #[inline(always)]
    fn label(&self, addr: Option<u16>) -> Option<&'a str> {
        *self.labels.get(usize::from(addr?))?
    }

    /// The width of the assembly language, which labels widen.
    fn assembly_width(&self) -> usize {
        ASSEMBLY_WIDTH.max(self.label_width + AROUND_LABEL)
    }

    /// The titles of the columns.
    pub fn heading(&self, by: By) -> String {
        let label = self.label_width;
        let assembly = self.assembly_width();
        let title = if label == 0 { String::new() } else { format!("{:label$}  ", "label") };
        match by {
            By::Instruction => format!(
                "{:>NUMBER_WIDTH$}  addr  {title}bytes     {:assembly$}  {:27}cycles  data",
                "cycle", "instruction", "registers after"
            ),
            By::Cycle => format!("{:>NUMBER_WIDTH$}  addr  {title}rw data  role", "cycle"),
        }
    }

    /// The line for a row.
    pub fn line(&self, row: &Row) -> String {
        let mut text = Vec::new();
        self.write(row, &mut text);
        String::from_utf8_lossy(&text).into_owned()
    }

    /// Appends the line for a row, as UTF-8 and without its ending.
    #[inline(always)]
    pub(super) fn write(&self, row: &Row, text: &mut Vec<u8>) {
        push_cycle_number(text, row.span().0);
        // Writing to a vector cannot fail.
        let _ = match row {
            Row::Instruction(executed, access) => {
                return self.push_instruction(executed, *access, text);
            }
            Row::Cycle(seen) => return self.push_cycle(seen, text),
            Row::Undecoded { cycles, in_reset, .. } => {
                let what = if *in_reset { "with RES low" } else { "not decoded" };
                write!(text, "  -- {cycles} cycle{} {what}", if *cycles == 1 { "" } else { "s" })
            }
            Row::Mark(_, mark) => write!(text, "  -- {mark}"),
        };
    }

    #[inline(always)]
    fn push_address(&self, addr: Option<u16>, text: &mut Vec<u8>) {
        let line = push_blank(text, b"  ????  ");
        if let Some(addr) = addr {
            put_addr(line, 2, addr);
        }
        if self.label_width > 0 {
            push_padded(text, self.label(addr).unwrap_or(""), self.label_width);
            text.extend_from_slice(b"  ");
        }
    }

    #[inline(always)]
    fn push_instruction(&self, executed: &Executed, access: Option<Access>, text: &mut Vec<u8>) {
        self.push_address(executed.pc, text);
        match &executed.instruction {
            Some(instruction) if executed.pc.is_some() && self.fits_template(instruction) => {
                self.push_from_template(instruction, text);
            }
            _ => self.push_formatted(executed, text),
        }
        push_registers(text, executed.registers, executed.known);
        push_cycle_count(text, executed.cycles);
        if let Some(Access { addr, data, is_write }) = access {
            let line = push_blank(text, b"  R ???? 00");
            line[2] = if is_write { b'W' } else { b'R' };
            if let Some(addr) = addr {
                put_addr(line, 4, addr);
            }
            put_byte(line, 9, data);
        }
    }

    /// Whether an instruction has at most one operand, and no label to show for it.
    #[inline(always)]
    fn fits_template(&self, instruction: &Instruction) -> bool {
        let is_labelled =
            || self.label(instruction.address().or(instruction.branch_target())).is_some();
        instruction.opcode.mode != Mode::ZeroPageRelative
            && (self.label_width == 0 || !is_labelled())
    }

    /// Appends an instruction's bytes and assembly language, by filling in its opcode's template.
    #[inline(always)]
    fn push_from_template(&self, instruction: &Instruction, text: &mut Vec<u8>) {
        let template = &self.templates[usize::from(instruction.opcode.byte)];
        let line = push_blank(text, &template.text);
        let at = usize::from(template.digits_at);
        let [low, high] = instruction.operand;
        // The operand's bytes follow the opcode's two digits, with a space before each.
        match instruction.opcode.len {
            1 => {}
            2 => {
                put_byte(line, 3, low);
                match instruction.branch_target() {
                    Some(target) => put_addr(line, at, target),
                    None => put_byte(line, at, low),
                }
            }
            _ => {
                put_byte(line, 3, low);
                put_byte(line, 6, high);
                put_byte(line, at, high);
                put_byte(line, at + 2, low);
            }
        }
        if self.label_width > 0 {
            push_padded(text, "", self.assembly_width() - ASSEMBLY_WIDTH);
        }
    }

    /// Appends the bytes and assembly language of any row, more slowly than a template does.
    fn push_formatted(&self, executed: &Executed, text: &mut Vec<u8>) {
        let column = push_blank(text, &[b' '; BYTES_WIDTH]);
        let bytes = executed.instruction.into_iter().flat_map(Instruction::bytes);
        for (index, byte) in bytes.enumerate() {
            put_byte(column, 3 * index, byte);
        }
        push_padded(text, &self.assembly(executed), self.assembly_width());
    }

    /// An instruction's assembly language, with labels.
    pub fn assembly(&self, executed: &Executed) -> String {
        let mut assembly = String::with_capacity(32);
        // Writing to a string cannot fail.
        let _ = executed.write(&mut assembly, |addr| self.label(Some(addr)));
        assembly
    }

    fn push_cycle(&self, seen: &Seen, text: &mut Vec<u8>) {
        let recorded_addr = (seen.recorded.addr != 0).then_some(seen.cycle.addr);
        self.push_address(seen.addr().or(recorded_addr), text);
        let line = push_blank(text, b"?  ??    ");
        if let Some(is_read) = seen.is_read() {
            line[0] = if is_read { b'R' } else { b'W' };
        }
        if seen.recorded.data != 0 {
            put_byte(line, 3, seen.cycle.data);
        }
        text.extend_from_slice(seen.role().map_or("?", Role::name).as_bytes());
        let mut add = |word: &str| text.extend([b"  ", word.as_bytes()].into_iter().flatten());
        if seen.role() == Some(Role::Opcode) {
            add(self.variant.opcode(seen.cycle.data).mnemonic());
        }
        let asserted = ((seen.cycle.pins ^ Pins::IDLE) & seen.recorded.pins) - Pins::RW;
        for (name, _) in Pins::NAMED.iter().filter(|(_, pin)| asserted.contains(*pin)) {
            add(if *name == "rdy" { "not-rdy" } else { name });
        }
    }
}

#[cfg(test)]
mod tests {
    use phi0_parts::Part;

    use super::*;

    fn written(write: impl FnOnce(&mut Vec<u8>)) -> String {
        let mut text = Vec::new();
        write(&mut text);
        String::from_utf8(text).unwrap()
    }

    #[test]
    fn numbers_are_right_aligned_at_every_length() {
        let powers = (0..12).map(|exponent| 10_u64.pow(exponent));
        for number in powers.flat_map(|power| [power - 1, power, power + 1, power * 7 + 65]) {
            assert_eq!(written(|text| push_cycle_number(text, number)), format!("{number:9}"));
            assert_eq!(written(|text| push_cycle_count(text, number)), format!("{number:2}"));
        }
    }

    #[test]
    fn each_template_gives_what_the_disassembler_does() {
        let symbols = Symbols::default();
        for part in Part::FAMILIES {
            let renderer = Renderer::new(part.variant(), &symbols);
            let decode = |opcode| Instruction::decode(part.variant(), 0x1234, [opcode, 0x9A, 0xBC]);
            for instruction in (0..=u8::MAX).map(decode).filter(|it| renderer.fits_template(it)) {
                let bytes: String = instruction.bytes().map(|it| format!("{it:02X} ")).collect();
                let assembly = instruction.to_string();
                assert_eq!(
                    written(|text| renderer.push_from_template(&instruction, text)),
                    format!("{bytes:BYTES_WIDTH$}{assembly:ASSEMBLY_WIDTH$}")
                );
            }
        }
    }

    #[test]
    fn registers_are_as_the_core_displays_them() {
        for bits in (0..2000_u64).map(|seed| seed.wrapping_mul(0x9E37_79B9_7F4A_7C15)) {
            let registers = Registers::from_bits(bits);
            let known =
                Registers::from_bits(bits.rotate_left(29) | bits.rotate_left(7) | bits >> 3);
            let mut text = Vec::new();
            push_registers(&mut text, registers, known);
            assert_eq!(
                String::from_utf8(text).unwrap().trim(),
                registers.display(known).to_string()
            );
        }
    }
}
