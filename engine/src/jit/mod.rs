//! The JIT. docs/jit.md follows one program through it.
//!
//! Each module here imports only those above it:
//!
//! | module | job |
//! |---|---|
//! | `ir` | The IR of a region, and its verifier |
//! | `profile` | Watches the guest |
//! | `policy` | Decides what to do next |
//! | `runtime` | Holds and runs native code |
//! | `compile` | Turns guest code into IR, and IR into native code |
//! | `pipeline` | Sees a request to compile through, from the policy to the cache |
//! | `dispatcher` | Does what the policy decides, and tells it what happened |

mod compile;
mod dispatcher;
mod ir;
mod pipeline;
mod policy;
mod profile;
mod runtime;

pub(crate) use self::dispatcher::{Jit, Setup};
#[cfg(any(test, fuzzing))]
pub(crate) use self::{
    compile::{Backend, Compiler, Failure, Output},
    ir::{RegionId, RegionIr},
    policy::{Prices, Tuning},
};
