//! One line of assembly language.

use phi0_cpu::{Class, Instruction, Mode, Opcode, Variant};
use phi0_notation::parse_address;

use crate::Error;

/// The bytes of the instruction `mnemonic operand` at `pc`. `resolve` gives a value's meaning.
///
/// Each opcode of that name is tried with the operand's values, and the shortest is taken whose
/// disassembly has the operand's punctuation and shows the same values.
pub(super) fn assemble(
    variant: Variant,
    pc: u16,
    mnemonic: &str,
    operand: &str,
    resolve: impl Fn(&str) -> Result<u16, Error>,
) -> Result<Vec<u8>, Error> {
    let (shape, values) = split_operand(operand);
    let values = values.into_iter().map(resolve).collect::<Result<Vec<_>, _>>()?;
    let is_named = |opcode: &Opcode| full_mnemonic(opcode).eq_ignore_ascii_case(mnemonic);
    let mut named: Vec<_> = variant.set.opcodes().filter(is_named).collect();
    if named.is_empty() {
        return Err(Error::command(format!("this chip has no instruction `{mnemonic}`")));
    }
    named.sort_by_key(|opcode| (opcode.class != Class::Documented, opcode.len));
    let fits = |instruction: &Instruction| {
        let text = instruction.to_string();
        let (_, shown_operand) = text.split_once(' ').unwrap_or_default();
        let (shown_shape, shown_values) = split_operand(shown_operand);
        let shown_values = shown_values.into_iter().map(|value| parse_address(value).ok());
        shown_shape == shape && shown_values.eq(values.iter().copied().map(Some))
    };
    let found = named.into_iter().map(|opcode| with_values(opcode, pc, &values)).find(fits);
    found.map(|instruction| instruction.bytes().collect()).ok_or_else(|| {
        Error::command(format!("`{mnemonic}` has no such mode, or cannot reach `{operand}`"))
    })
}

/// The mnemonic, with the bit's number where there is one: `RMB3`.
fn full_mnemonic(opcode: &Opcode) -> String {
    match opcode.bit() {
        Some(bit) => format!("{}{bit}", opcode.mnemonic()),
        None => opcode.mnemonic().to_owned(),
    }
}

/// Splits an operand into its shape and its values. `(ptr),y` has the shape `(_),Y`.
fn split_operand(operand: &str) -> (String, Vec<&str>) {
    const MARKS: [char; 4] = ['#', '(', ')', ','];
    let mut shape = String::new();
    let mut values = Vec::new();
    // `asl a` is the same as `asl`.
    if operand.eq_ignore_ascii_case("a") {
        return (shape, values);
    }
    for piece in operand.split_inclusive(MARKS) {
        let word = piece.trim_end_matches(MARKS);
        let is_index = word.eq_ignore_ascii_case("x") || word.eq_ignore_ascii_case("y");
        if word.is_empty() || is_index {
            shape.push_str(&piece.to_ascii_uppercase());
        } else {
            shape.push('_');
            shape.push_str(&piece[word.len()..]);
            values.push(word);
        }
    }
    (shape, values)
}

/// `opcode` at `pc`, with as much of `values` as its operand holds.
fn with_values(opcode: Opcode, pc: u16, values: &[u16]) -> Instruction {
    let [low, high] = values.first().unwrap_or(&0).to_le_bytes();
    let next = pc.wrapping_add(opcode.len.into());
    let offset = values.last().unwrap_or(&0).wrapping_sub(next) as u8;
    let operand = match opcode.mode {
        Mode::Relative => [offset, 0],
        Mode::ZeroPageRelative => [low, offset],
        _ => [low, high],
    };
    Instruction { pc, opcode, operand }
}

#[cfg(test)]
mod tests {
    use phi0_parts::Part;

    use super::*;

    fn bytes(part: Part, line: &str) -> Option<Vec<u8>> {
        let resolve = |word: &str| Ok(parse_address(word).unwrap());
        let (mnemonic, operand) = line.split_once(' ').unwrap_or((line, ""));
        assemble(part.variant(), 0x400, mnemonic, operand, resolve).ok()
    }

    #[test]
    fn every_documented_instruction_comes_back_from_its_disassembly() {
        for part in Part::FAMILIES {
            for opcode in part.variant().set.opcodes().filter(|it| it.class == Class::Documented) {
                let instruction = Instruction { pc: 0x400, opcode, operand: [0x34, 0x92] };
                let ours = bytes(part, &instruction.to_string().to_lowercase()).unwrap();
                let again = [0, 1, 2].map(|index| ours.get(index).copied().unwrap_or(0));
                let again = Instruction::decode(part.variant(), 0x400, again);
                assert_eq!((again.opcode, again.to_string()), (opcode, instruction.to_string()));
            }
        }
    }

    #[test]
    fn what_does_not_fit_is_refused() {
        assert_eq!(bytes(Part::R65C02, "lda 10,y"), Some(vec![0xB9, 0x10, 0x00]));
        for line in ["lda #100", "bne 500", "stx 1234,y", "wai", "lda", "nope"] {
            assert_eq!(bytes(Part::R65C02, line), None, "{line}");
        }
    }
}
