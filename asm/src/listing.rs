//! The listing: addresses, words and source lines side by side.

use std::io::{self, Write};
use std::iter::Peekable;

use expanse_image::{Image, Location, Symbol};
use expanse_text::{Column, write_row};

const WORDS_PER_ROW: usize = 3;
/// Deeper calls are not shown, or a recursive macro would fill the page with indentation.
const DEEPEST_SHOWN: usize = 32;
const LONGEST_TEXT: usize = 120;

pub(crate) fn write(image: &Image, out: &mut dyn Write) -> io::Result<()> {
    let size = image.word_size();
    let mut words = image.sections().flat_map(|section| (section.address()..).zip(section.words()));
    let all_words = image.sections().flat_map(|section| section.words());
    let signed = |word| size.signed(word).to_string();
    let mut page = Page {
        out,
        address_width: image.len().to_string().len().max("address".len()),
        word_width: all_words.map(|word| signed(word).len()).max().unwrap_or(0).max(2),
        symbols: image.symbols().iter().peekable(),
        calls: Vec::new(),
    };
    page.row("address", &["words".into()], "source")?;
    let runs: Vec<(u64, Option<Location>)> = match image.source_map() {
        Some(map) => map.runs().map(|(run, at)| (run.end - run.start, Some(at))).collect(),
        None => image.sections().map(|section| (section.words().len() as u64, None)).collect(),
    };
    for (count, mut location) in runs {
        let mut run = words.by_ref().take(count as usize).peekable();
        while let Some((address, first)) = run.next() {
            page.labels_up_to(address)?;
            let source = location.take().map(|at| page.source(at)).transpose()?;
            let next_label = page.symbols.peek().map_or(u64::MAX, |symbol| symbol.address());
            let rest = std::iter::from_fn(|| run.next_if(|(at, _)| *at < next_label));
            let row = std::iter::once(first).chain(rest.map(|(_, word)| word));
            let row: Vec<String> = row.take(WORDS_PER_ROW).map(signed).collect();
            page.row(&address.to_string(), &row, &source.unwrap_or_default())?;
        }
    }
    page.labels_up_to(u64::MAX)
}

struct Page<'a, S: Iterator> {
    out: &'a mut dyn Write,
    address_width: usize,
    word_width: usize,
    symbols: Peekable<S>,
    /// The rows of the calls that the last words were inside, outermost first.
    calls: Vec<String>,
}

impl<'s, S: Iterator<Item = &'s Symbol>> Page<'_, S> {
    fn row(&mut self, address: &str, words: &[String], source: &str) -> io::Result<()> {
        let Self { address_width, word_width, .. } = *self;
        let words: Vec<_> = words.iter().map(|word| format!("{word:>word_width$}")).collect();
        let words_width = WORDS_PER_ROW * (word_width + 1) - 1;
        let columns = [Column::Right(address_width), Column::Left(words_width), Column::Left(0)];
        write_row(self.out, &columns, &[address, &words.join(" "), source])
    }

    fn labels_up_to(&mut self, address: u64) -> io::Result<()> {
        while let Some(symbol) = self.symbols.next_if(|symbol| symbol.address() <= address) {
            self.row(&symbol.address().to_string(), &[], &format!("{}:", symbol.name()))?;
        }
        Ok(())
    }

    /// Writes a row for each call that `location` enters, and gives the text for its own row.
    fn source(&mut self, location: Location) -> io::Result<String> {
        let calls: Vec<_> = location.calls().take(DEEPEST_SHOWN + 1).map(|(_, at)| at).collect();
        if calls.len() > DEEPEST_SHOWN {
            return Ok(describe(location, calls.len()));
        }
        let rows: Vec<String> = (calls.into_iter().rev().enumerate())
            .map(|(depth, site)| describe(site, depth))
            .collect();
        let open = std::iter::zip(&rows, &self.calls).take_while(|(new, old)| new == old).count();
        for row in &rows[open..] {
            self.row("", &[], row)?;
        }
        self.calls = rows;
        Ok(describe(location, self.calls.len()))
    }
}

fn describe(location: Location, depth: usize) -> String {
    let text = location.text();
    let text = text[..text.floor_char_boundary(LONGEST_TEXT)].trim();
    format!("{}{}:{}  {text}", "| ".repeat(depth), location.file().name(), location.line())
}
