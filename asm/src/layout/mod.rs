//! Where a front end puts its words, and how they become an image.

mod overlap;
mod source_map;
mod view;

use expanse_image::debug_info::DebugInfo;
use expanse_image::machine::Addressing;
use expanse_image::{Format, Image, Symbol, Symbols, Trap, WordSize};

use crate::chain::Origin;
use crate::context::Context;
use crate::diagnostic::Problem;
use crate::settings::Settings;
use crate::span::Span;
use overlap::Piece;
pub(crate) use view::View;

/// Words in the order they were made, each with its origin, in sections that may overlap.
pub(crate) struct Layout {
    settings: Settings,
    words: Vec<u64>,
    /// One for each word.
    origins: Vec<Origin>,
    /// How many more words `--max-words` allows.
    room: usize,
    /// Never empty; the last is being filled.
    sections: Vec<Section>,
    /// Labels for the image, in the order of their definitions.
    pub(crate) symbols: Vec<Symbol>,
    pub(crate) debug_info: DebugInfo,
    /// The index of each trap's first word, and its reason.
    traps: Vec<(usize, String)>,
}

struct Section {
    address: u64,
    /// The index of its first word.
    first: usize,
}

impl Layout {
    pub(crate) fn new(settings: Settings) -> Self {
        Self {
            settings,
            words: Vec::new(),
            origins: Vec::new(),
            room: settings.limits.max_words as usize,
            sections: vec![Section { address: 0, first: 0 }],
            symbols: Vec::new(),
            debug_info: DebugInfo::default(),
            traps: Vec::new(),
        }
    }

    /// An empty layout to use while this one is set aside. The limit on words holds for the two.
    pub(crate) fn scratch(&self) -> Self {
        Self { room: self.room, ..Self::new(self.settings) }
    }

    fn section(&self) -> &Section {
        &self.sections[self.sections.len() - 1]
    }

    /// The address of the next word. It is checked against the limits only at the end.
    #[inline]
    pub(crate) fn address(&self) -> u64 {
        self.section().address.saturating_add((self.words.len() - self.section().first) as u64)
    }

    pub(crate) fn word_count(&self) -> usize {
        self.words.len()
    }

    pub(crate) fn section_address(&self) -> u64 {
        self.section().address
    }

    /// Goes on at `address`. Where sections overlap, the later wins, with a warning.
    pub(crate) fn start_section(&mut self, address: u64) {
        let first = self.words.len();
        self.sections.pop_if(|last| last.first == first);
        self.sections.push(Section { address, first });
    }

    /// The word that holds `value`. The caller adds the place to an error.
    #[inline]
    pub(crate) fn encode(&self, value: i128) -> Result<u64, Problem> {
        let size = self.settings.word_size;
        size.encode(value).ok_or_else(|| {
            let (min, max) = (-(1i128 << (size.bits() - 1)), size.mask());
            let problem = Problem::error(format!(
                "{value} does not fit a {size}-byte word, which holds {min} to {max}"
            ));
            match WordSize::all().find(|size| size.encode(value).is_some()) {
                Some(needed) => problem.help(format!("it needs --word-size {needed}")),
                None => problem,
            }
        })
    }

    /// Adds a word, cut to the word size.
    #[inline]
    pub(crate) fn push(&mut self, word: u64, origin: Origin) -> Result<(), Problem> {
        if self.room == 0 {
            return Err(self.settings.limits.too_many_words("the output").at(origin));
        }
        self.room -= 1;
        self.words.push(word);
        self.origins.push(origin);
        Ok(())
    }

    /// Changes the word that was added as number `index`.
    pub(crate) fn replace(&mut self, index: usize, word: u64) {
        self.words[index] = word;
    }

    /// Where the first word comes from that `other` does not have in the same place.
    pub(crate) fn first_difference(&self, other: &Self) -> Option<Span> {
        let same = self.words.iter().zip(&other.words).take_while(|(a, b)| a == b).count();
        self.origins.get(same).or(other.origins.get(same)).map(|origin| origin.span)
    }

    /// Adds an instruction that stops the run with a fault; see [`Trap`].
    pub(crate) fn push_trap(&mut self, reason: String, origin: Origin) -> Result<(), Problem> {
        let Settings { addressing, word_size, has_traps, .. } = self.settings;
        if addressing == Addressing::WrappingCells {
            let message = "no instruction can fault on a machine whose addresses wrap round";
            return Err(Problem::error(message).at(origin));
        }
        if !has_traps {
            let message =
                "stopping with a fault needs the subleq machine, or --word-size 4 or more";
            return Err(Problem::error(message).at(origin));
        }
        let minus_two = word_size.mask() - 1;
        let target = minus_two.saturating_sub(self.traps.len() as u64);
        self.traps.push((self.words.len(), reason));
        [minus_two, minus_two, target]
            .into_iter()
            .try_for_each(|cell| self.push(addressing.address(cell, word_size), origin))
    }

    pub(crate) fn into_image(self, context: &mut Context) -> Result<Image, Problem> {
        self.check_addresses()?;
        let pieces = overlap::visible_pieces(&self, context);
        self.check_size(&pieces)?;
        let mut image = Image::new(self.settings.word_size);
        for piece in &pieces {
            let words = self.words[piece.words.clone()].iter().copied();
            image
                .push_section(piece.address, words)
                .map_err(|error| Problem::error(error.to_string()))?;
        }
        self.add_traps(&pieces, &mut image)?;
        image.set_source_map(source_map::build(&pieces, &self.origins, context));
        image.set_symbols(Symbols::from_iter(self.symbols).with_debug_info(self.debug_info));
        Ok(image)
    }

    /// The sections that have words, in the order they were made.
    fn pieces(&self) -> impl DoubleEndedIterator<Item = Piece> {
        let end_of =
            |index| self.sections.get(index + 1).map_or(self.words.len(), |s: &Section| s.first);
        (self.sections.iter().enumerate())
            .map(move |(index, section)| Piece {
                address: section.address,
                words: section.first..end_of(index),
            })
            .filter(|piece| !piece.words.is_empty())
    }

    fn check_addresses(&self) -> Result<(), Problem> {
        let Settings { max_address, format, word_size, .. } = self.settings;
        // A raw file holds every address below its last, so MAX_FILESIZE is what bounds it.
        let (end, limit, flag) = match format {
            Format::Reloc => (max_address.saturating_add(1), "MAX_ADDRESS", "--max-address"),
            _ => (max_address, "MAX_FILESIZE", "--max-filesize"),
        };
        for piece in self.pieces() {
            let fitting = end.saturating_sub(piece.address);
            if fitting < piece.words.len() as u64 {
                let address = piece.address + fitting;
                let last = piece.address.saturating_add(piece.words.len() as u64 - 1);
                let help = match WordSize::all().find(|size| size.mask() > last) {
                    Some(needed) if needed > word_size => format!("it needs --word-size {needed}"),
                    Some(_) => format!("raise the limit with {flag}"),
                    None => "no word size reaches that far".into(),
                };
                let message = format!(
                    "the word at address {address} is past {limit}, which is {max_address}"
                );
                let origin = self.origins[piece.words.start + fitting as usize];
                return Err(Problem::error(message).at(origin).help(help));
            }
        }
        Ok(())
    }

    fn check_size(&self, pieces: &[Piece]) -> Result<(), Problem> {
        let Settings { max_filesize, format, limits, .. } = self.settings;
        let Some(last) = pieces.last() else { return Ok(()) };
        if format != Format::Reloc && last.end() > limits.max_words.into() {
            return Err(limits
                .too_many_words("a raw image, with its gaps filled with zeros,")
                .at(self.origins[last.words.start])
                .help("leave the gaps out with --build-mode relocation, or raise --max-words"));
        }
        let mut words = pieces.iter().flat_map(|piece| piece.words.clone());
        match words.nth(max_filesize.try_into().unwrap_or(usize::MAX)) {
            Some(index) => Err(Problem::error(format!(
                "the output has more words than MAX_FILESIZE, which is {max_filesize}"
            ))
            .at(self.origins[index])
            .help("raise the limit with --max-filesize or --word-size")),
            None => Ok(()),
        }
    }

    fn add_traps(&self, pieces: &[Piece], image: &mut Image) -> Result<(), Problem> {
        let Settings { addressing, word_size, .. } = self.settings;
        let first_halting = image.len().max(word_size.mask() / 2 + 1);
        for piece in pieces {
            let first = self.traps.partition_point(|(index, _)| *index < piece.words.start);
            for (index, reason) in
                self.traps[first..].iter().take_while(|(index, _)| *index < piece.words.end)
            {
                let target = addressing.cell(self.words[index + 2], word_size);
                if target < first_halting {
                    return Err(Problem::error("no halting address is left for this fault")
                        .at(self.origins[*index])
                        .help("each takes one above the image; use a larger --word-size"));
                }
                let address = piece.address + (index - piece.words.start) as u64;
                image.add_trap(Trap::new(address, target, reason));
            }
        }
        Ok(())
    }
}
