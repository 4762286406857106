//! The `f64` library. Its files make one module, so that only what they mark `pub` can be imported.

/// The library's text, followed by any more text that needs its private names.
macro_rules! f64_library {
    ($($more:expr)?) => {
        $crate::expanse::f64_library!(@files [
            "words" "long" "wide" "doubles" "arithmetic" "integers" "series" "exponential"
            "logarithm" "trigonometry" "digits" "print" "read" "literal"
        ] $($more)?)
    };
    (@files [$($name:literal)*] $($more:expr)?) => {
        concat!(
            $(include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/expanse/float/", $name, ".exn")),)*
            $($more)?
        )
    };
}

pub(crate) use f64_library;
