//! Gives the module more stack in its own memory than the browser's will let it use.

fn main() {
    println!("cargo::rustc-link-arg=-zstack-size={}", 16 << 20);
}
