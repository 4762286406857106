//! Text for people, as the other Expanse crates write it. Nothing here is for use outside them.

mod count;
mod markup;
mod plural;
mod spelling;
mod table;

#[doc(hidden)]
pub use self::{
    count::parse_count,
    markup::escape_markup,
    plural::counted,
    spelling::did_you_mean,
    table::{Column, write_row, write_table},
};
