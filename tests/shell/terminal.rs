//! Goals from a keyboard.

use crate::scratch;
use crate::screen::Screen;

const CTRL_A: &str = "\x01";
const CTRL_C: &str = "\x03";
const CTRL_D: &str = "\x04";
const UP: &str = "\x1b[A";
const LEFT: &str = "\x1b[D";

#[test]
fn lines_are_edited_and_goals_take_several() {
    let scratch = scratch();
    let mut screen = Screen::open(&scratch, &["program.kl1"]);
    screen.asks(&format!("ble(2, X).{}1{CTRL_A}dou\r", LEFT.repeat(5)), "X = 42\r\n");
    screen.press("double(4,\r").shows("|  ").asks("Y).\r", "Y = 8\r\n");
    screen.press("double(5,\r").shows("|  ").asks(CTRL_C, "\n").asks("Z := 3 * 3.\r", "Z = 9\r\n");
    screen.press("A := 1 + 1.\rB := 2 + 2.\r").shows("A = 2\r\n").asks("", "B = 4\r\n");
    screen.asks(":help\r", ":suspend");
    assert_eq!(screen.press(CTRL_D).status(), Some(0));
}

#[test]
fn history_outlasts_the_shell() {
    let scratch = scratch();
    let mut screen = Screen::open(&scratch, &["program.kl1"]);
    screen.press("double(4,\r").shows("|  ").asks("Y).\r", "Y = 8\r\n");
    screen.asks(&format!("{UP}\r"), "Y = 8\r\n");
    assert_eq!(screen.press("halt.\r").status(), Some(0));
    Screen::open(&scratch, &["program.kl1"]).asks(&format!("{UP}{UP}\r"), "Y = 8\r\n");
}

#[test]
fn tab_completes_predicates_commands_and_files() {
    let scratch = scratch();
    let mut screen = Screen::open(&scratch, &[]);
    screen.asks(":lo\t prog\t\r", "loaded program.kl1");
    screen.asks("dou\t(1, X), count_d\t(X, D).\r", "D = done\r\n");
    screen.asks("unix:argv(L), builtin:pri\t(f(L)) & outst\t([L]).\r", "f([])\r\n[]\r\n");
    screen.press("co\t\t").shows("colour").shows("count_down");
}

#[test]
fn ctrl_c_stops_the_foreground_goal_and_nothing_else() {
    for workers in ["1", "3"] {
        let scratch = scratch();
        let mut screen = Screen::open(&scratch, &["program.kl1", "-j", workers]);
        screen.asks("fork(forever).\r", "[1] started");
        for goal in ["announced_forever.\r", "writeln(started(now)) & read(_).\r"] {
            screen.press(goal).shows("\nstarted(now)").asks(CTRL_C, "interrupted");
        }
        screen.asks(":jobs\r", "[1] running: forever").asks("double(2, X).\r", "X = 4\r\n");
        assert_eq!(screen.press(CTRL_D).shows("[1] aborted").status(), Some(0));
    }
}

#[test]
fn a_goal_reads_from_the_keyboard() {
    let scratch = scratch();
    let mut screen = Screen::open(&scratch, &[]);
    for (keys, answer) in [(CTRL_D, "X = end_of_file"), ("typed.\r", "X = typed")] {
        screen.press("writeln(ready) & read(X).\r").shows("\nready").asks(keys, answer);
    }
}

#[test]
fn a_broken_file_is_mended_and_reloaded() {
    let scratch = scratch();
    scratch.write("mine.kl1", "answer(X) :- X = .\n");
    let mut screen = Screen::start(&scratch, &["mine.kl1"]);
    screen.shows("mine.kl1:1:").asks("", "nothing is loaded");
    scratch.write("mine.kl1", "answer(X) :- X = first.\n");
    screen.asks(":reload\r", "loaded mine.kl1").asks("answer(X).\r", "X = first");
    scratch.write("mine.kl1", "answer(X) :- second(X).\n");
    screen.asks(":reload\r", "stays as it was").asks("answer(X).\r", "X = first");
}
