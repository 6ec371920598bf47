//! The product as its users meet it: the command, and the library's public names.

mod broadcast;
mod cache_rules;
mod cluster;
mod commands;
mod containers;
mod curves;
mod damaged_files;
mod experiments;
mod formats;
mod key_value_logs;
mod layout;
mod manual;
mod misreads;
mod mobile;
mod policies;
mod production;
mod public_traces;
mod reports;
mod samples;
mod stats;
mod stored;
mod support;
mod transactions;
mod twin;
mod web_logs;
mod workloads;
