//! Both engines on one program, for tests that choose what the host does between its pieces.

use std::io;

use expanse_image::Image;

use super::case::Case;
use crate::{Config, Engine, Limits, Machine, Outcome, Stats};

pub(super) struct Twins {
    engines: [Machine; 2],
    cells: u64,
}

impl Twins {
    pub(super) fn new(case: &Case) -> Self {
        let image = Image::from_words(case.size, case.words.iter().copied()).unwrap();
        let engines = [Engine::Interpreter, Engine::Jit].map(|engine| {
            let config = Config { engine: Some(engine), ..case.config };
            Machine::with_setup(&image, &config, case.setup()).unwrap()
        });
        Self { engines, cells: image.len() }
    }

    pub(super) fn each(&mut self, change: impl FnMut(&mut Machine)) {
        self.engines.iter_mut().for_each(change);
    }

    pub(super) fn stats(&self) -> Stats {
        self.engines[1].stats()
    }

    /// Panics if they differ afterwards.
    pub(super) fn run(&mut self, steps: u64) -> Outcome {
        let [interpreted, native] = self.engines.each_mut().map(|machine| {
            let mut output = Vec::new();
            let outcome = machine.run(&mut io::empty(), &mut output, &Limits::steps(steps));
            (outcome.unwrap(), machine.steps(), machine.pc(), output)
        });
        assert_eq!(interpreted, native);
        for cell in 0..self.cells {
            assert_eq!(self.engines[0].cell(cell), self.engines[1].cell(cell), "cell {cell}");
        }
        assert_eq!(self.stats().jit_failure, None);
        native.0
    }
}
