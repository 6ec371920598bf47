//! The `missratio` command.

#[cfg(not(feature = "python"))]
#[path = "base/allocator.rs"]
mod allocator;

fn main() -> std::process::ExitCode {
    missratio::main()
}
