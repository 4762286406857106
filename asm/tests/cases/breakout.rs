//! Plays examples/breakout.exn with scripted keys, knowing only what is on its screen.

use std::io;

use expanse_engine::{Engine, Limits, Machine, Outcome};

use crate::plus_library::{WIDTH, build_source, machine, output_at_halt, screen};

const SOURCE: &str = include_str!("../../../examples/breakout.exn");
const FRAME: u64 = 16_666_667;
/// A game at the real pace would be billions of steps of waiting.
const SHORT_FRAME: u64 = 40_000;
const FIRST_DRAWING: u64 = 5_000_000;

const ESCAPE: i32 = 41;
const SPACE: i32 = 44;
const RIGHT: i32 = 79;
const LEFT: i32 = 80;
const WHITE: u32 = 0xf4f6ff;
const BACKGROUND: u32 = 0x10131f;

struct Game {
    machine: Machine,
    pixels: Vec<u32>,
}

impl Game {
    fn new(frame: u64, engine: Engine) -> Self {
        let image = build_source(&SOURCE.replace(&FRAME.to_string(), &frame.to_string()));
        let mut game = Self { machine: machine(&image, engine), pixels: Vec::new() };
        game.wait(FIRST_DRAWING);
        game
    }

    fn wait(&mut self, steps: u64) {
        let outcome = self.machine.run(&mut io::empty(), &mut io::sink(), &Limits::steps(steps));
        assert_eq!(outcome.unwrap(), Outcome::StepLimit);
        self.pixels = screen(&self.machine);
    }

    fn hold(&mut self, key: i32, steps: u64) {
        let now = self.machine.steps();
        self.machine.queue_key(now, key);
        self.machine.queue_key(now + steps, -key);
        self.wait(steps);
    }

    fn white_in_row(&self, y: usize) -> Option<usize> {
        self.pixels[y * WIDTH..][..WIDTH].iter().position(|&pixel| pixel == WHITE)
    }

    fn paddle(&self) -> usize {
        self.white_in_row(489).unwrap()
    }

    fn ball(&self) -> Option<usize> {
        (56..480).step_by(8).find_map(|y| self.white_in_row(y))
    }

    /// Whether the message has the P of PRESS SPACE, and whether it has the M of GAME OVER.
    fn message(&self) -> [bool; 2] {
        [(290, 320), (350, 320)].map(|(x, y)| self.pixels[y * WIDTH + x] == WHITE)
    }

    fn worth_of_missing_bricks(&self) -> usize {
        let bricks = (0..6).flat_map(|row| (0..14).map(move |column| (row, column)));
        let shows = |(row, column): &(usize, usize)| {
            let pixel = self.pixels[(122 + 20 * row) * WIDTH + 36 + 56 * column];
            pixel != BACKGROUND && pixel != WHITE
        };
        bricks.filter(|brick| !shows(brick)).map(|(row, _)| 6 - row).sum()
    }

    fn leave(mut self) -> String {
        self.machine.queue_key(self.machine.steps(), ESCAPE);
        output_at_halt(&mut self.machine, 2 * FRAME)
    }
}

#[test]
fn the_paddle_moves_once_in_each_sixtieth_of_a_second() {
    let mut game = Game::new(FRAME, Engine::Jit);
    game.hold(RIGHT, 3 * FRAME);
    assert_eq!(game.paddle(), 352 + 3 * 9);
}

#[test]
fn the_paddle_stops_at_the_walls_and_leaves_no_trail() {
    let mut game = Game::new(SHORT_FRAME, Engine::Interpreter);
    for (key, place) in [(LEFT, 8), (RIGHT, 696)] {
        game.hold(key, 100 * SHORT_FRAME);
        let white = (0..WIDTH).filter(|x| game.pixels[489 * WIDTH + x] == WHITE);
        assert_eq!(white.collect::<Vec<_>>(), Vec::from_iter(place..place + 96));
    }
    assert_eq!(game.leave(), "Score: 0\n");
}

#[test]
fn three_missed_balls_end_the_game_and_a_serve_starts_another() {
    let mut game = Game::new(SHORT_FRAME, Engine::Interpreter);
    for _ in 0..3 {
        assert_eq!(game.message(), [true, false]);
        game.hold(SPACE, SHORT_FRAME);
        game.hold(LEFT, 400 * SHORT_FRAME);
    }
    assert_eq!(game.message(), [false, true]);
    assert_ne!(game.worth_of_missing_bricks(), 0);
    game.hold(SPACE, FIRST_DRAWING);
    assert_eq!((game.message(), game.worth_of_missing_bricks()), ([true, false], 0));
    assert_eq!(game.leave(), "Score: 0\n");
}

#[test]
fn following_the_ball_scores_the_same_on_both_engines() {
    let [interpreted, compiled] = [Engine::Interpreter, Engine::Jit].map(|engine| {
        let mut game = Game::new(SHORT_FRAME, engine);
        game.hold(SPACE, 3 * SHORT_FRAME);
        for _ in 0..600 {
            let is_left = game.ball().is_some_and(|ball| ball < game.paddle() + 44);
            game.hold(if is_left { LEFT } else { RIGHT }, 2 * SHORT_FRAME);
        }
        let (score, pixels) = (game.worth_of_missing_bricks(), game.pixels.clone());
        assert!(score > 10, "the score is {score}");
        assert_eq!(game.leave(), format!("Score: {score}\n"));
        pixels
    });
    assert!(interpreted == compiled);
}
