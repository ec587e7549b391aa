//! Getting `kl1` onto a machine, and into a project.
//!
//! The ignored tests compile it again, from the last commit: `cargo test --test tools -- --ignored`.

use std::path::Path;

use crate::support::Scratch;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

#[test]
fn each_command_has_examples_and_completions() {
    let scratch = Scratch::new();
    for command in ["", "run", "build", "speedup", "stress", "completions"] {
        let help = scratch.shell(&format!("kl1 {command} --help")).stdout;
        assert!(
            help.contains("\nExample") && help.contains(&format!("\n  kl1 {command}")),
            "{help}"
        );
    }
    let line = "kl1 completions bash > script; bash -c '. ./script
        COMP_WORDS=(kl1 speedup --pl) COMP_CWORD=2; _kl1 kl1 --pl speedup; echo $COMPREPLY'";
    scratch.shell(line).prints("--plot\n");
}

#[cfg(all(feature = "native", target_os = "linux"))]
#[test]
fn it_interprets_where_executable_memory_is_refused_and_says_so_once() {
    use seccompiler::{
        BpfProgram, SeccompAction, SeccompCmpArgLen, SeccompCmpOp, SeccompCondition, SeccompFilter,
        SeccompRule,
    };

    let executable = libc::PROT_EXEC as u64;
    let condition = SeccompCondition::new(
        2,
        SeccompCmpArgLen::Dword,
        SeccompCmpOp::MaskedEq(executable),
        executable,
    );
    let rules = [(libc::SYS_mprotect, vec![SeccompRule::new(vec![condition.unwrap()]).unwrap()])];
    let (refusal, processor) =
        (SeccompAction::Errno(libc::EPERM as u32), std::env::consts::ARCH.try_into().unwrap());
    let filter =
        SeccompFilter::new(rules.into(), SeccompAction::Allow, refusal, processor).unwrap();
    let run = move || {
        // It holds for this thread, and for the processes that this starts.
        seccompiler::apply_filter(&BpfProgram::try_from(filter).unwrap()).unwrap();
        ["auto", "native", "interpreter"].map(|engine| {
            crate::scratch().kl1(&["run", "p.kl1", "--goal", "tree(15, N)", "--engine", engine])
        })
    };
    let [auto, native, interpreter] = std::thread::spawn(run).join().unwrap();
    for outcome in [auto, native] {
        assert_eq!((outcome.status, &*outcome.stdout), (Some(0), "N = 32768\n"));
        assert_eq!(outcome.stderr.matches("refuses executable memory").count(), 1);
    }
    interpreter.prints("N = 32768\n");
}

/// Runs a script away from the checkout, which it knows as `$ROOT`. To spare building the dependencies
/// again, its `cargo` uses the checkout's flags and target folder.
fn with_cargo(scratch: &Scratch, script: &str) -> String {
    let mut shell = scratch.command("sh");
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap();
    shell.env("ROOT", ROOT).env("CARGO_TARGET_DIR", target).env("RUSTFLAGS", "-C jump-tables=no");
    let output = shell.args(["-ec", script]).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

const EXAMPLE: &str = "bin/kl1 run \"$EXAMPLES/queens.kl1\" --goal 'queens(8, N)'";

#[test]
#[ignore = "compiles kl1 again"]
fn it_installs_from_git() {
    let script = format!(
        "cargo install --locked --git \"file://$ROOT\" --rev \"$(git -C \"$ROOT\" rev-parse HEAD)\" kl1 --root .
        EXAMPLES=$ROOT/examples; {EXAMPLE}"
    );
    assert_eq!(with_cargo(&Scratch::new(), &script), "N = 92\n");
}

#[test]
#[ignore = "compiles kl1 again"]
fn it_installs_from_its_packages() {
    let version = env!("CARGO_PKG_VERSION");
    let script = format!(
        "cargo package --manifest-path \"$ROOT/Cargo.toml\" --workspace --no-verify --allow-dirty
        for name in kl1 kl1-runtime kl1-scheduler; do
            tar xmf \"$CARGO_TARGET_DIR/package/$name-{version}.crate\"
            test -s $name-{version}/LICENSE-MIT
            test $name = kl1 || echo \"patch.crates-io.$name.path = '$PWD/$name-{version}'\" >> patch.toml
        done
        cargo install --path kl1-{version} --root . --config patch.toml --offline
        EXAMPLES=kl1-{version}/examples; {EXAMPLE}"
    );
    assert_eq!(with_cargo(&Scratch::new(), &script), "N = 92\n");
}

#[test]
#[ignore = "compiles kl1 again"]
fn a_new_project_can_call_it() {
    let script = "cargo new --vcs none user; cd user; cp \"$ROOT/Cargo.lock\" .; cargo add kl1 --path \"$ROOT\"
        cp \"$ROOT/examples/sieve.rs\" src/main.rs; cargo run --release";
    assert_eq!(with_cargo(&Scratch::new(), script), "2\n3\n5\n7\n11\n13\n17\n19\n23\n29\n");
}
