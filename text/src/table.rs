//! Plain text in columns, two spaces apart.

use std::io::{self, Write};
use std::iter::repeat_n;

const GAP: &str = "  ";

/// A column's alignment, and its width in characters.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Column {
    /// Aligned to the left, as names are.
    Left(usize),
    /// Aligned to the right, as numbers are.
    Right(usize),
}

/// Writes `rows`, with each of `columns` widened to fit its cells.
pub fn write_table(
    out: &mut dyn Write,
    columns: impl IntoIterator<Item = Column>,
    rows: &[Vec<String>],
) -> io::Result<()> {
    let mut columns = Vec::from_iter(columns);
    for row in rows {
        for (Column::Left(width) | Column::Right(width), cell) in columns.iter_mut().zip(row) {
            *width = cell.chars().count().max(*width);
        }
    }
    rows.iter().try_for_each(|row| write_row(out, &columns, row))
}

/// Writes one row of a table whose widths are known, so that a long one need not be kept in memory.
/// A cell that is too wide pushes the rest along, and one past the last column is left out.
pub fn write_row(
    out: &mut dyn Write,
    columns: &[Column],
    cells: &[impl AsRef<str>],
) -> io::Result<()> {
    let mut line = String::new();
    for (column, cell) in columns.iter().zip(cells) {
        let cell = cell.as_ref();
        // `format!` panics on a width above 65,535, and a cell may come from a file.
        let padding = |width: usize| repeat_n(' ', width.saturating_sub(cell.chars().count()));
        match *column {
            Column::Left(width) => {
                line.push_str(cell);
                line.extend(padding(width));
            }
            Column::Right(width) => {
                line.extend(padding(width));
                line.push_str(cell);
            }
        }
        line.push_str(GAP);
    }
    writeln!(out, "{}", line.trim_end())
}

#[cfg(test)]
mod tests {
    use super::Column::{Left, Right};
    use super::*;

    fn table(columns: &[Column], rows: &[&[&str]]) -> String {
        let rows = rows.iter().map(|row| row.iter().map(|&cell| cell.into()).collect());
        let mut out = Vec::new();
        write_table(&mut out, columns.iter().copied(), &Vec::from_iter(rows)).unwrap();
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn columns_widen_by_characters_and_rows_may_be_ragged() {
        let rows: [&[&str]; 3] = [&["a", "±1×", "end", "left out"], &["bcdef", "2"], &["g"]];
        assert_eq!(
            table(&[Left(0), Right(4), Left(0)], &rows),
            "a       ±1×  end\nbcdef     2\ng\n"
        );
    }

    #[test]
    fn a_cell_may_be_of_any_width() {
        let wide = "w".repeat(70_000);
        assert_eq!(table(&[Right(0)], &[&[&wide], &["n"]]).len(), 2 * 70_001);
    }
}
