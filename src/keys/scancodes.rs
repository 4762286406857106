//! The keys of a keyboard, by their place on a US layout. SDL's scancodes are USB HID usages.

/// SDL has no scancode above this.
pub(super) const HIGHEST: i32 = 511;

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    KEYS.iter().map(|&(name, ..)| name)
}

pub(super) fn named(wanted: &str) -> Option<i32> {
    KEYS.iter().find(|(name, ..)| name.eq_ignore_ascii_case(wanted)).map(|&(_, code, _)| code)
}

/// X servers number a key as Linux does, plus 8.
pub(super) fn of_x11_keycode(keycode: u8) -> Option<i32> {
    let wanted = keycode.checked_sub(8)?;
    KEYS.iter().find(|&&(.., linux_code)| linux_code == wanted).map(|&(_, code, _)| code)
}

/// A name, a scancode and a Linux input code.
const KEYS: &[(&str, i32, u8)] = &[
    ("a", 4, 30),
    ("b", 5, 48),
    ("c", 6, 46),
    ("d", 7, 32),
    ("e", 8, 18),
    ("f", 9, 33),
    ("g", 10, 34),
    ("h", 11, 35),
    ("i", 12, 23),
    ("j", 13, 36),
    ("k", 14, 37),
    ("l", 15, 38),
    ("m", 16, 50),
    ("n", 17, 49),
    ("o", 18, 24),
    ("p", 19, 25),
    ("q", 20, 16),
    ("r", 21, 19),
    ("s", 22, 31),
    ("t", 23, 20),
    ("u", 24, 22),
    ("v", 25, 47),
    ("w", 26, 17),
    ("x", 27, 45),
    ("y", 28, 21),
    ("z", 29, 44),
    ("digit-1", 30, 2),
    ("digit-2", 31, 3),
    ("digit-3", 32, 4),
    ("digit-4", 33, 5),
    ("digit-5", 34, 6),
    ("digit-6", 35, 7),
    ("digit-7", 36, 8),
    ("digit-8", 37, 9),
    ("digit-9", 38, 10),
    ("digit-0", 39, 11),
    ("enter", 40, 28),
    ("escape", 41, 1),
    ("backspace", 42, 14),
    ("tab", 43, 15),
    ("space", 44, 57),
    ("minus", 45, 12),
    ("equals", 46, 13),
    ("left-bracket", 47, 26),
    ("right-bracket", 48, 27),
    ("backslash", 49, 43),
    ("semicolon", 51, 39),
    ("apostrophe", 52, 40),
    ("grave", 53, 41),
    ("comma", 54, 51),
    ("period", 55, 52),
    ("slash", 56, 53),
    ("caps-lock", 57, 58),
    ("f1", 58, 59),
    ("f2", 59, 60),
    ("f3", 60, 61),
    ("f4", 61, 62),
    ("f5", 62, 63),
    ("f6", 63, 64),
    ("f7", 64, 65),
    ("f8", 65, 66),
    ("f9", 66, 67),
    ("f10", 67, 68),
    ("f11", 68, 87),
    ("f12", 69, 88),
    ("print-screen", 70, 99),
    ("scroll-lock", 71, 70),
    ("pause", 72, 119),
    ("insert", 73, 110),
    ("home", 74, 102),
    ("page-up", 75, 104),
    ("delete", 76, 111),
    ("end", 77, 107),
    ("page-down", 78, 109),
    ("right", 79, 106),
    ("left", 80, 105),
    ("down", 81, 108),
    ("up", 82, 103),
    ("num-lock", 83, 69),
    ("keypad-divide", 84, 98),
    ("keypad-multiply", 85, 55),
    ("keypad-minus", 86, 74),
    ("keypad-plus", 87, 78),
    ("keypad-enter", 88, 96),
    ("keypad-1", 89, 79),
    ("keypad-2", 90, 80),
    ("keypad-3", 91, 81),
    ("keypad-4", 92, 75),
    ("keypad-5", 93, 76),
    ("keypad-6", 94, 77),
    ("keypad-7", 95, 71),
    ("keypad-8", 96, 72),
    ("keypad-9", 97, 73),
    ("keypad-0", 98, 82),
    ("keypad-period", 99, 83),
    ("non-us-backslash", 100, 86),
    ("menu", 101, 127),
    ("keypad-equals", 103, 117),
    ("ro", 135, 89),
    ("kana", 136, 93),
    ("yen", 137, 124),
    ("henkan", 138, 92),
    ("muhenkan", 139, 94),
    ("left-ctrl", 224, 29),
    ("left-shift", 225, 42),
    ("left-alt", 226, 56),
    ("left-gui", 227, 125),
    ("right-ctrl", 228, 97),
    ("right-shift", 229, 54),
    ("right-alt", 230, 100),
    ("right-gui", 231, 126),
];

#[test]
fn every_key_is_found_by_its_name_and_by_its_keycode() {
    for &(name, code, linux_code) in KEYS {
        assert_eq!([named(name), of_x11_keycode(linux_code + 8)], [Some(code); 2], "{name}");
    }
    assert!(KEYS.is_sorted_by(|earlier, later| earlier.1 < later.1));
}
