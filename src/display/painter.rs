//! The thread that draws. It sends the desktop only the rows that have changed.

use std::mem;
use std::ops::Range;

use super::Size;
use super::desktop::Desktop;
use super::mailbox::Mailbox;
use super::scaling::Scaling;

/// Draws until the mailbox says that it is over.
pub(super) fn paint(desktop: &Desktop, mailbox: &Mailbox, screen: Size) -> anyhow::Result<()> {
    let (mut shown, mut next) = (vec![0; screen.area()], vec![0; screen.area()]);
    let (mut window, mut scaling) = (screen, Scaling::new(screen, screen));
    while let Some(news) = mailbox.collect(&mut next) {
        let mut rows = 0..0;
        if news.has_frame {
            rows = changed_rows(&shown, &next, screen.width);
            mem::swap(&mut shown, &mut next);
        }
        if news.is_exposed {
            rows = 0..screen.height;
        }
        if let Some(size) = news.window_size.filter(|&size| size != window) {
            (window, scaling, rows) = (size, Scaling::new(screen, size), 0..screen.height);
            desktop.clear()?;
        }
        if let Some(band) = scaling.band(&shown, rows) {
            desktop.draw(&band)?;
        }
    }
    Ok(())
}

/// From the first row that differs to the last.
fn changed_rows(old: &[u32], new: &[u32], width: usize) -> Range<usize> {
    let rows = old.chunks(width).zip(new.chunks(width)).enumerate();
    let mut changed = rows.filter(|(_, (old, new))| old != new).map(|(row, _)| row);
    let Some(first) = changed.next() else { return 0..0 };
    first..changed.next_back().unwrap_or(first) + 1
}

#[test]
fn only_changed_rows_are_drawn() {
    let changed = |new: [u32; 8]| changed_rows(&[0; 8], &new, 2);
    assert_eq!(changed([0; 8]), 0..0);
    assert_eq!(changed([0, 0, 0, 1, 0, 0, 0, 0]), 1..2);
    assert_eq!(changed([0, 0, 1, 0, 0, 0, 0, 1]), 1..4);
}
