fn main() {
    kl1::main()
}
