//! Names that stand for several: `A{0..7}` and `{RES,IRQ}`.

/// The most names that one pattern may stand for.
const MAX_NAMES: u32 = 64;
const MAX_NAME_BYTES: usize = 32;

/// Returns the names that `pattern` stands for, in order.
pub(crate) fn expand(pattern: &str) -> Result<Vec<String>, String> {
    let names = match pattern.split_once('{') {
        None => vec![pattern.to_owned()],
        Some((before, rest)) => {
            let (list, after) =
                rest.split_once('}').ok_or_else(|| format!("{pattern:?} has no closing brace"))?;
            let mut names = Vec::new();
            for entry in list.split(',') {
                let items = expand_range(entry.trim())?;
                names.extend(items.iter().map(|item| format!("{before}{item}{after}")));
                if names.len() > MAX_NAMES as usize {
                    return Err(format!("a pattern may stand for at most {MAX_NAMES} names"));
                }
            }
            names
        }
    };
    match names.iter().find(|name| !is_name(name)) {
        Some(bad) => Err(format!(
            "{bad:?} is not a name: use 1 to {MAX_NAME_BYTES} letters, digits and _ / + -"
        )),
        None => Ok(names),
    }
}

/// Lists the numbers of a range such as `0..7` or `7..0`. Anything else stands for itself.
fn expand_range(item: &str) -> Result<Vec<String>, String> {
    let Some((first, last)) = item.split_once("..") else { return Ok(vec![item.to_owned()]) };
    let number = |text: &str| {
        text.parse::<u32>().map_err(|_| format!("{item:?} is not a range of numbers, such as 0..7"))
    };
    let first = number(first)?;
    let last = number(last)?;
    if first.abs_diff(last) >= MAX_NAMES {
        return Err(format!("a pattern may stand for at most {MAX_NAMES} names"));
    }
    let step = |index| if first <= last { first + index } else { first - index };
    Ok((0..=first.abs_diff(last)).map(|index| step(index).to_string()).collect())
}

fn is_name(name: &str) -> bool {
    (1..=MAX_NAME_BYTES).contains(&name.len())
        && name.chars().all(|letter| letter.is_ascii_alphanumeric() || "_/+-".contains(letter))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_run_either_way_and_mix_with_lists() {
        assert_eq!(expand("D{2..0,X}n").unwrap(), ["D2n", "D1n", "D0n", "DXn"]);
        assert_eq!(expand("/ADDR").unwrap(), ["/ADDR"]);
    }

    #[test]
    fn bad_patterns_are_refused() {
        for bad in ["A{0..7", "A{0..x}", "A{0..4000000000}", "A{0,1}{2,3}", "", "a b", "<b>"] {
            assert!(expand(bad).is_err(), "{bad}");
        }
    }
}
