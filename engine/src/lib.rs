//! Runs Subleq images.
