//! Board files. The snapshot `board-file` holds every part, jumper and wire of the first.

use phi0_boards::{Board, ChipTrait, Component, Mode, Role, Style};

fn component<'a>(board: &'a Board, reference: &str) -> Option<&'a Component> {
    board.components.iter().find(|it| it.reference == reference)
}

#[test]
fn a_copy_of_the_reference_board_opens_whole() {
    let board = Board::open(&super::path("board-v1.toml")).unwrap();
    assert_eq!(board.name, "pico");
    assert!(board.description.starts_with("The reference board"));
    assert_eq!(board.notes.len(), 4);
    assert_eq!(board.style, Style::Latched);
    assert_eq!(board.modes, [Mode::Bench, Mode::Rom, Mode::Listen]);
    assert_eq!(board.roles.len(), 11);
    assert_eq!(board.gpio(Role::Run), Some(28));
    assert_eq!(board.supplies.len(), 8);
    assert_eq!(board.supplies["3V3"], 3.3);
    assert_eq!(board.loads["D7"], 50.0);
    assert_eq!(board.components.len(), 108);

    let resistor = component(&board, "R16").unwrap();
    assert_eq!(resistor.magnitude, 100.0);
    assert_eq!(resistor.nets.values().collect::<Vec<_>>(), ["GP15", "L15"]);
    let selector = component(&board, "JP5").unwrap();
    assert_eq!(selector.build, Mode::Bench);
    assert_eq!(selector.links[1].pins, [2, 3]);
    assert_eq!(selector.links[1].modes, [Mode::Bench]);
    assert_eq!(selector.links[1].chip, Some(ChipTrait::NoClockOut));
}

#[test]
fn a_board_that_extends_another_opens_whole() {
    let board = Board::open(&super::path("board-extends-v1.toml")).unwrap();
    assert_eq!(board.name, "slow-latch");
    assert_eq!(board.chip, Some("r65c02p2".parse().unwrap()));
    assert_eq!(component(&board, "U6").unwrap().kind.name, "74HCT573");
    assert!(component(&Board::reference(), "D2").is_some());
    assert!(component(&board, "D2").is_none());
    assert_eq!(board.components.len(), Board::reference().components.len() - 1);
}
