fn main() -> std::process::ExitCode {
    resite::main()
}
