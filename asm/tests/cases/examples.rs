//! Runs the programs in examples/. Breakout has a file of its own.

use std::fs;
use std::path::Path;

use expanse_asm::{Language, Options, Source, assemble};
use expanse_image::Image;

use crate::run::run;

fn build(name: &str, defines: &[(&str, &str)]) -> Image {
    let mut options = Options::default();
    options.defines = defines.iter().map(|&(name, value)| (name.into(), value.into())).collect();
    options.machine = (name == "breakout.exn").then(|| "subleq-plus".into());
    options.language = (name == "upper.slq").then_some(Language::Wiki);
    let assembly = assemble(&Source::file(Path::new("../examples").join(name)), &options);
    let assembly = assembly.unwrap_or_else(|error| panic!("{error}"));
    assert!(assembly.diagnostics().is_empty(), "{}", assembly.diagnostics()[0]);
    assembly.into_image()
}

/// What it prints, and then the reason for its fault if it has one.
fn answer(image: &Image, input: &str) -> String {
    let finished = run(image, input.as_bytes()).unwrap();
    let fault = image.trap_at(finished.pc).map_or("", |trap| trap.reason());
    String::from_utf8(finished.output).unwrap() + fault
}

#[test]
fn every_source_builds_with_no_warning() {
    let paths = fs::read_dir("../examples").unwrap().map(|entry| entry.unwrap().path());
    let languages = [Language::Expanse, Language::Sublang, Language::Ksasm, Language::Spasm];
    let mut missing = Vec::from(languages);
    for path in paths {
        if let Some(language) = Language::from_extension(&path).filter(|it| languages.contains(it))
        {
            assert!(!build(path.file_name().unwrap().to_str().unwrap(), &[]).is_empty());
            missing.retain(|other| *other != language);
        }
    }
    assert_eq!(missing, []);
}

#[test]
fn sort_agrees_with_rust_and_refuses_what_it_cannot_hold() {
    let image = build("sort.exn", &[("CAPACITY", "300")]);
    let lines = |numbers: &[i16]| numbers.iter().map(|it| format!("{it}\n")).collect::<String>();
    for count in [0, 1, 2, 3, 8, 300] {
        let scattered = (0..count).map(|index: i16| (index % 97).wrapping_mul(25173));
        let mut numbers: Vec<i16> = scattered.map(|it| it.wrapping_add(i16::MIN)).collect();
        let input = lines(&numbers);
        numbers.sort_unstable();
        assert_eq!(answer(&image, &input), lines(&numbers));
    }
    assert!(answer(&image, "1 32768").contains("does not fit"));
    assert!(answer(&image, &"1 ".repeat(301)).contains("too many"));
}

#[test]
fn word_count_finds_the_commonest_word() {
    let image = build("word-count.exn", &[]);
    assert_eq!(answer(&image, ""), "0 0 0\n");
    assert_eq!(answer(&image, "to be,\r\n\tor not  to\nbe"), "2 6 22\nto 2\n");
    // These two have one hash, and the table has room for no third.
    let crowded = build("word-count.exn", &[("SLOTS", "2")]);
    assert_eq!(answer(&crowded, "Aa BB c c c BB\n"), "1 6 15\nBB 2\n");
    let long = "x".repeat(40);
    assert_eq!(answer(&image, &long), format!("0 1 40\n{} 1\n", &long[..23]));
}

#[test]
fn bulls_and_cows_scores_guesses_against_the_secret_that_it_reveals() {
    let mut secrets = Vec::new();
    for seed in ["1", "2", "32767"] {
        let image = build("bulls-and-cows.exn", &[("SEED", seed)]);
        let secret = answer(&image, "").split("It was ").nth(1).unwrap()[..4].to_owned();
        let mut wanted = vec!["Type 4 different digits.\n".to_owned(); 4];
        let guesses = ["0123", "4567", "9810", &secret.chars().rev().collect::<String>()];
        for guess in guesses {
            let bulls = guess.chars().zip(secret.chars()).filter(|(a, b)| a == b).count();
            let cows = guess.chars().filter(|&digit| secret.contains(digit)).count() - bulls;
            wanted.push(format!("Bulls: {bulls}, cows: {cows}\n"));
        }
        wanted.push("Right! Guesses: 5\n".into());
        let input = format!("123\n1123\n12x4\n1234\r5\n{}\r\n{secret}\n", guesses.join("\n"));
        assert_eq!(Vec::from_iter(answer(&image, &input).split("Your guess? ").skip(1)), wanted);
        assert!(!secrets.contains(&secret));
        secrets.push(secret);
    }
}

#[test]
fn roman_numerals_use_every_sign() {
    let output = answer(&build("roman.sbl", &[]), "1994, 3888\n449 0 4000 65537 3999");
    assert_eq!(output, "MCMXCIV\nMMMDCCCLXXXVIII\nCDXLIX\n?\n?\n?\nMMMCMXCIX\n");
}

#[test]
fn the_calculator_answers_each_line() {
    let image = build("calculator.spasm", &[]);
    assert_eq!(answer(&image, "12 30 + 2 *\r\n\n1 50 - 4/ 9 4 %"), "84\n1\n-12\n");
    assert_eq!(answer(&image, "1 +"), "too few numbers\n");
    assert_eq!(answer(&image, "1 2 ^"), "unknown operator\n");
    assert!(answer(&image, "1 0 /").contains("by zero"));
}

#[test]
fn the_fitted_line_agrees_with_rust() {
    let xs = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0];
    let ys = [2.5, 4.25, 5.5, 8.5, 9.75, 12.5, 13.25, 16.75];
    let mean = |values: [f64; 8]| values.iter().sum::<f64>() / 8.0;
    let moment = |a: [f64; 8], b: [f64; 8]| {
        a.iter().zip(b).map(|(x, y)| (x - mean(a)) * (y - mean(b))).sum::<f64>()
    };
    let slope = moment(xs, ys) / moment(xs, xs);
    let intercept = mean(ys) - mean(xs) * slope;
    let correlation = moment(xs, ys) / (moment(xs, xs) * moment(ys, ys)).sqrt();
    assert_eq!(
        answer(&build("line-fit.ksasm", &[]), ""),
        format!("slope {slope}\nintercept {intercept}\ncorrelation {correlation}\n")
    );
}

#[test]
fn stars_make_a_triangle() {
    assert_eq!(answer(&build("stars.exn", &[]), ""), "***\n**\n*\n");
}

#[test]
fn a_line_is_reversed_with_or_without_its_end() {
    let image = build("reverse.asq", &[]);
    for (line, reversed) in [("Hi, you\nmore", "uoy ,iH\n"), ("ab", "ba\n"), ("", "\n")] {
        assert_eq!(answer(&image, line), reversed);
    }
}

#[test]
fn only_small_letters_are_put_in_upper_case() {
    let text: String = (' '..='~').chain("\n\u{E9}".chars()).collect();
    assert_eq!(answer(&build("upper.slq", &[]), &text), text.to_ascii_uppercase());
}

#[test]
fn each_pair_gives_its_greatest_common_divisor() {
    let output = answer(&build("gcd.ois", &[]), "12 18  7 7  127 1  1 127  91 35");
    assert_eq!(output, "6\n7\n1\n1\n7\n");
}

#[test]
fn the_corpus_gets_no_warning() {
    let mut checked = 0;
    for entry in fs::read_dir("../corpus/programs").unwrap() {
        let path = entry.unwrap().path();
        let text = fs::read_to_string(&path).unwrap();
        let mut options = Options::default();
        options.usual_word_size = expanse_image::WordSize::new(4).unwrap();
        let named =
            text.split("--machine ").nth(1).and_then(|it| it.split(['.', ',', ' ', '\n']).next());
        let implied = text.contains("import \"plus\"").then_some("subleq-plus");
        options.machine = named.or(implied).map(String::from);
        if text.contains("\nconst SIZE = ") {
            options.defines.push(("SIZE".into(), "40".into()));
        }
        let assembly = assemble(&Source::file(&path), &options);
        let assembly = assembly.unwrap_or_else(|error| panic!("{error}"));
        assert!(assembly.diagnostics().is_empty(), "{}", assembly.diagnostics()[0]);
        checked += 1;
    }
    assert!(checked > 0);
}
