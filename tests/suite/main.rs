//! The product as its users meet it: the command, and the library's public names.

mod broadcast;
mod cache_rules;
mod commands;
mod damaged_files;
mod formats;
mod policies;
mod public_traces;
mod reports;
mod support;
mod twin;
mod workloads;
