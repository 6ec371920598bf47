//! The `missratio` command.

fn main() -> std::process::ExitCode {
    missratio::main()
}
