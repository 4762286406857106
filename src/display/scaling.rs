//! Fits the screen into a window of any size, with its shape kept and its pixels sharp.

use std::ops::Range;

use super::Size;

pub(super) struct Scaling {
    screen: Size,
    /// The part of the window that shows the screen.
    picture: Size,
    left: usize,
    top: usize,
    /// For each column of the picture, the screen's.
    columns: Vec<usize>,
}

/// Rows of pixels, and their place in the window.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Band {
    pub(super) left: usize,
    pub(super) top: usize,
    pub(super) size: Size,
    /// Each is 0x00RRGGBB, little-endian.
    pub(super) pixels: Vec<[u8; 4]>,
}

impl Scaling {
    pub(super) fn new(screen: Size, window: Size) -> Self {
        let picture = Size {
            width: (screen.width * window.height / screen.height).clamp(1, window.width),
            height: (screen.height * window.width / screen.width).clamp(1, window.height),
        };
        Self {
            screen,
            picture,
            left: (window.width - picture.width) / 2,
            top: (window.height - picture.height) / 2,
            columns: (0..picture.width).map(|x| x * screen.width / picture.width).collect(),
        }
    }

    /// What shows `rows` of `frame`. In a small window, that may be nothing.
    pub(super) fn band(&self, frame: &[u32], rows: Range<usize>) -> Option<Band> {
        let Self { screen, picture, .. } = *self;
        let [start, end] =
            [rows.start, rows.end].map(|row| (row * picture.height).div_ceil(screen.height));
        let size = Size { width: picture.width, height: end - start };
        let mut pixels = Vec::with_capacity(size.area());
        for y in start..end {
            let row = &frame[y * screen.height / picture.height * screen.width..][..screen.width];
            if picture.width == screen.width {
                pixels.extend(row.iter().map(|pixel| pixel.to_le_bytes()));
            } else {
                pixels.extend(self.columns.iter().map(|&x| row[x].to_le_bytes()));
            }
        }
        (start < end).then_some(Band { left: self.left, top: self.top + start, size, pixels })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Where `rows` of a screen of 2 × 2 go, and their pixels.
    fn shown(width: usize, height: usize, rows: Range<usize>) -> Option<([usize; 3], Vec<u8>)> {
        let scaling = Scaling::new(Size { width: 2, height: 2 }, Size { width, height });
        let band = scaling.band(&[1, 2, 3, 4], rows)?;
        Some(([band.left, band.top, band.size.width], band.pixels.iter().map(|it| it[0]).collect()))
    }

    #[test]
    fn the_picture_keeps_its_shape_in_the_middle_of_the_window() {
        assert_eq!(shown(2, 2, 0..2), Some(([0, 0, 2], vec![1, 2, 3, 4])));
        assert_eq!(shown(10, 4, 1..2), Some(([3, 2, 4], vec![3, 3, 4, 4, 3, 3, 4, 4])));
        assert_eq!(shown(3, 9, 0..1), Some(([0, 3, 3], vec![1, 1, 2, 1, 1, 2])));
    }

    #[test]
    fn a_small_window_leaves_rows_out() {
        assert_eq!(shown(1, 1, 0..2), Some(([0, 0, 1], vec![1])));
        assert_eq!(shown(1, 1, 1..2), None);
    }
}
