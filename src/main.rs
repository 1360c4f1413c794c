fn main() -> std::process::ExitCode {
    qmap::cli::main()
}
