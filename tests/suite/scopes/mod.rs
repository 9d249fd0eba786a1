//! Assumptions, sequences, theories and lets.

mod lets;
mod programs;
mod swaps;
