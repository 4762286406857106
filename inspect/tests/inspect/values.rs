//! What `print`, `x` and `set` make of formats, constants and the types of data.

use expanse_image::{Endian, Format, Image, LoadOptions};

use crate::built;
use crate::debugger::{check, check_stars};

/// As it comes back from an .rsl file.
pub(crate) fn stored(name: &str, source: &str) -> Image {
    let mut file = Vec::new();
    built(name, source).write(Format::Reloc, Endian::Little, &mut file).unwrap();
    Image::parse(&file, &LoadOptions::default()).unwrap()
}

#[test]
fn cells_are_shown_in_each_format() {
    check_stars(
        r"set left = -2
        p/x left => left = 0xfffe /
        p/u left => left = 65534 /
        p/d left => left = -2 /
        p/o line_end => line_end = 012 /
        p/t line_end => line_end = 1010 /
        p/c line_end => line_end = 10 '\n' /
        p/c zero => zero = 0 '\0' /
        print/x rows@2 => 30 <rows>: 0x3 0xfffe /
        x/2c asterisk => 34 <asterisk>: 42 '*' 10 '\n' /
        x/2x zero => 32 <zero>: 0x0 0x1 /
         => 34 <asterisk>: 0x2a 0xa /
        p/x 'a' => 'a' = 0x61 /
        p left < 0 || rows == 0 => left < 0 || rows == 0 = 1 /
        display/x rows => rows = 0x3 /
        p/z left => error: there is no format `z`; use one of x d u
        p/2x left => error: the count goes last
        p/f left => error: `/f` shows a double of 8 bytes, but this value has 2
        x/0s left => error: the count must be from 1",
    );
}

#[test]
fn strings_end_at_a_zero_and_cannot_command_the_terminal() {
    let source =
        "0, 0, -1\na: \"é\\n\", 34, 27, 255, 955, -7, 0\nb: \"hi\", 0\nlong: [1..300] * 0 + 120";
    let many = "x".repeat(200);
    let script = format!(
        r#"x/s a => 3 <a>: "é\n\"\x1b\xffλ\(-7)" /
         => 12 <b>: "hi" /
        p/s b => b = "hi" /
        p/s long@2 => long@2 = "xx" /
        x/s long => 15 <long>: "{many}"... /
        x/3s 65535 => 65535: "" /"#
    );
    check(&built("a.exn", source), b"", &script);
}

#[test]
fn the_constants_of_expanse_are_known() {
    let source = "import \"std\" as lib\nconst SIZE = 2\nconst STEPS = [5, -1]\nconst NAME = \"ab\"\n\
        const HUGE = 1 << 63\nvar count = 1\ncount = count + 1\nlib.start()\nlib.halt()\n\
        table: STEPS, NAME, SIZE, count, HUGE >> 63";
    check(
        &stored("a.exn", source),
        b"",
        r#"p SIZE => SIZE = 2 /
        p SIZE + table => SIZE + table = 7 /
        p -SIZE => -SIZE = -2 /
        p count => count = 2 /
        p/x HUGE => HUGE = 0x8000000000000000 /
        p lib.BITS => lib.BITS = 16 /
        p STEPS => STEPS = {5, -1} /
        p/x STEPS => STEPS = {0x5, 0xffff} /
        p STEPS[SIZE - 1] => STEPS[SIZE - 1] = -1 /
        p NAME => NAME = "ab" /
        p table[SIZE] => [table+2] = 97 'a' /
        p [lib.ONE] => [4] = 1 /
        set table = SIZE => table = 2 /
        info constants S => SIZE = 2 / STEPS = {5, -1} / lib.BITS = 16
        p STEPS[2] => error: index 2 is outside an array of 2
        p STEPS + 1 => error: expected an index
        set SIZE = 3 => error: `SIZE` is a constant
        p SIEZ => error: there is no label `SIEZ`; did you mean `SIZE`?
        p lib.STACK_TOP => error: there is no label"#,
    );
}

#[test]
fn the_data_and_the_registers_of_spasm_have_their_types() {
    let source = "@define HALF 500\n@define WHOLE (HALF * 2)\n@define last r15\n@define ENDLESS ENDLESS\n\
        DWORD n, WHOLE\nARRAY table, AUTO, 2, {300, 65535, 7}\nTEXT name, 8, \"ok\"\nLDD r1, [n]\n\
        LDI last, -2\nSTD r15, [n]\nLDW r2, [table]";
    check(
        &stored("a.spasm", source),
        b"",
        r#"p n => n = 1000
        p WHOLE => WHOLE = 1000
        p ENDLESS => error: there is no label
        p n+1 => [n+1] = 3
        p table => table = {300, 65535, 7} /
        p/d table[1] => table[1] = -1
        p name => name = "ok" /
        p name[1] => name[1] = 107 'k'
        set table[0] = n + 1 => table[0] = 1001
        set table = 65536 => error: 65536 does not fit a 2-byte word
        watch r1 if r1 == n => Watchpoint 1 on r1
        c => Watchpoint 1
        p r1 => r1 = 1000
        delete
        watch n if n == -2
        c => Watchpoint 2
        p n => n = -2
        delete
        c => The program halted
        p R2 => r2 = 1001
        p last => r15 = -2
        p/x $r15 => r15 = 0xfffffffe /
        p r0 => r0 = 0
        set $r1 = 0xFFFFFFFF => r1 = -1
        set r1 = 1e10 => error: 10000000000 does not fit a 4-byte word"#,
    );
}

#[test]
fn the_data_of_ksasm_has_its_types() {
    let source = ".macro STEP 3\nadd:f64 x, $(.STEP)\ndebug:f64 x, _\n\
        :i16 pair: -5 7*2 :u64 big: -1 :f64 x: 1.5 :c128 z: 2 :u8 text: \"hi\" 10 bytes: 1 2";
    check(
        &stored("a.ksasm", source),
        b"",
        r#"p pair => pair = {-5, 7, 7} /
        p big => big = 18446744073709551615 /
        p text => text = "hi\n" /
        p bytes => bytes = {1, 2} /
        p z => z = 2.0+0.0i /
        p .STEP => .STEP = 3 /
        p/x x => x = 0x3ff8000000000000 /
        set x = -2.5e-1 => x = -0.25 /
        set pair[1] = x => error: -0.25 is not a whole number
        break :3 if x > 2.7 && x < STEP
        c => Breakpoint 1
        p x => x = 2.75 /"#,
    );
}
