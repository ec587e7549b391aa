//! Lends a program a Rust function, which it calls on all cores: adds up the sizes of some files.

use std::{env, fs};

use kl1::{Error, Runtime, Term};

const PROGRAM: &str = "
total([], Bytes) :- Bytes = 0.
total([File|Files], Bytes) :- disk:size(File, Own), total(Files, Rest), Bytes := Own + Rest.
";

fn main() -> Result<(), Error> {
    let runtime = Runtime::builder()
        .source("total.kl1", PROGRAM)
        .predicate("disk", "size", |[path]| {
            let bytes = fs::metadata(path.as_str().ok_or("expected a path")?)?.len();
            Ok([Term::Int(bytes.try_into()?)])
        })
        .build()?;
    let files: Term = env::args().skip(1).collect();
    let answer = runtime.goal("total(Files, Bytes)").bind("Files", files).run()?;
    println!("{} bytes", answer["Bytes"]);
    Ok(())
}
