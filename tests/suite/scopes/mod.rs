//! Assumptions, sequences, theories and lets.

mod programs;
