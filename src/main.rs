//! The `gmac-phy` command.

fn main() -> std::process::ExitCode {
    gmac_phy::cli::run(std::env::args_os()).into()
}
