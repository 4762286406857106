//! Key events as the guest reads them: a key's scancode when it goes down, and the negative of that
//! when it goes up.

pub(crate) mod file;
mod held;
mod scancodes;

pub(crate) use self::held::HeldKeys;
