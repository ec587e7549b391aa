//! What `--help` says below the flags.

pub const KL1: &str = "\
Examples:
  kl1 run queens.kl1                         run main:main on all cores
  kl1 run queens.kl1 --goal 'queens(8, N)'   run another goal, and print its answer
  kl1 shell queens.kl1                       type goals, one after another
  kl1 speedup queens.kl1 --plot queens.svg   see how it scales
  kl1 stress bank.kl1                        look for races
  kl1 build queens.kl1 -o queens             make an executable";

pub const RUN: &str = "\
Examples:
  kl1 run main.kl1 lists.kl1 -j 8 -- input.txt
  kl1 run queens.kl1 --goal 'queens(8, N)' --profile
  kl1 run queens.kl1 --goal 'queens(4, N)' --spy place/3 -j 1

Exit status:
  0    every goal ended
  1    a goal failed, or there was a run-time error
  2    bad usage or source; nothing ran
  3    deadlock
  4    a limit was reached
  130  Ctrl-C";

pub const SHELL: &str = "\
Each goal ends with a full stop. `:help` lists the shell's commands.

Examples:
  kl1 shell queens.kl1
  echo 'queens(6, N). queens(8, N).' | kl1 shell queens.kl1";

pub const BUILD: &str = "\
All the executable's arguments go to the program, and KL1_WORKERS gives its worker count.

Example:
  kl1 build main.kl1 lists.kl1 -o count
  KL1_WORKERS=8 ./count input.txt";

pub const SPEEDUP: &str = "\
Examples:
  kl1 speedup queens.kl1 --plot queens.svg
  kl1 speedup queens.kl1 --goal 'queens(12, N)' -j 1,6,12 --repeats 9 --csv";

pub const STRESS: &str = "\
The exit status is 0 if all runs succeed alike, and else 1.

Examples:
  kl1 stress bank.kl1
  kl1 stress --goal 'merge({[a], [b]}, Order)' --runs 100";

pub const COMPLETIONS: &str = "\
Examples:
  kl1 completions bash > ~/.local/share/bash-completion/completions/kl1
  kl1 completions fish > ~/.config/fish/completions/kl1.fish";
