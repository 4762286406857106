//! What the painter has yet to do. A newer frame replaces an older one, so nobody waits for it.

use std::mem;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::Size;

pub(super) struct Mailbox {
    contents: Mutex<Contents>,
    changed: Condvar,
}

struct Contents {
    frame: Vec<u32>,
    news: News,
    is_over: bool,
}

#[derive(Default, PartialEq, Eq)]
pub(super) struct News {
    pub(super) has_frame: bool,
    pub(super) window_size: Option<Size>,
    /// The desktop has lost some of the window's pixels.
    pub(super) is_exposed: bool,
}

impl Mailbox {
    pub(super) fn new(screen: Size) -> Self {
        let contents =
            Contents { frame: vec![0; screen.area()], news: News::default(), is_over: false };
        Self { contents: Mutex::new(contents), changed: Condvar::new() }
    }

    pub(super) fn post(&self, change: impl FnOnce(&mut News)) {
        change(&mut self.lock().news);
        self.changed.notify_one();
    }

    pub(super) fn post_frame(&self, fill: impl FnOnce(&mut [u32])) {
        let mut contents = self.lock();
        fill(&mut contents.frame);
        contents.news.has_frame = true;
        drop(contents);
        self.changed.notify_one();
    }

    /// Ends the painting, and gives `false` if it had ended already.
    pub(super) fn end(&self) -> bool {
        let was_over = mem::replace(&mut self.lock().is_over, true);
        self.changed.notify_one();
        !was_over
    }

    /// Waits for news, or for the end. If there is a new frame, it changes places with `frame`.
    pub(super) fn collect(&self, frame: &mut Vec<u32>) -> Option<News> {
        let is_quiet = |it: &mut Contents| it.news == News::default() && !it.is_over;
        let contents = self.changed.wait_while(self.lock(), is_quiet);
        let mut contents = contents.unwrap_or_else(PoisonError::into_inner);
        if contents.news.has_frame {
            mem::swap(&mut contents.frame, frame);
        }
        (!contents.is_over).then(|| mem::take(&mut contents.news))
    }

    fn lock(&self) -> MutexGuard<'_, Contents> {
        self.contents.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
