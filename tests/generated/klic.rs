//! Checks flat programs against KLIC.

use libtest_mimic::Failed;

use crate::agreement::{BATCH, GOAL};
use crate::generator::Dialect;
use crate::program::{Recipe, Scale};
use crate::run::Run;
use crate::shrink::shrink;
use crate::support::Scratch;

/// A module with more programs can take a minute to compile.
const SCALE: Scale = Scale { programs: 45, loops: 5, ..BATCH };
const MAIN: &str = "
main :- run(Digest), show(Digest).
show(Digest) :- integer(Digest) | builtin:print(Digest).
";
/// `klic` ignores `-O0`, and optimising its C takes ten times as long as all the rest.
const BUILD: &str = r#"
echo 'exec cc "$@" -O0' > gcc && chmod +x gcc
PATH="$PWD:$PATH" klic -o program program.kl1"#;

pub fn agrees(seed: u64) -> Result<(), Failed> {
    let recipe = Recipe::new(seed, SCALE, Dialect::Klic);
    check(&recipe).map_err(|failure| shrink(&recipe, failure, check))
}

fn check(recipe: &Recipe) -> Result<(), Failed> {
    let source = recipe.generate().source + MAIN;
    let scratch = Scratch::with("program.kl1", &source);
    let build = scratch.shell(BUILD);
    if build.status != Some(0) {
        return Err(format!("{source}\nKLIC should compile this, but: {build:#?}").into());
    }
    // With its usual heap, KLIC crashes on about one file in eight.
    let klic = scratch.shell("exec ./program -h 8m");
    let run = Run::new(&source, GOAL, "--engine auto");
    let agrees = run.outcome.stdout == format!("Digest = {}\n", klic.stdout.trim());
    run.require(agrees, &format!("agree with KLIC, which gives {klic:#?}"))
}
