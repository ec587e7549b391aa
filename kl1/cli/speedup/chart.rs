//! The chart of `--plot`: what was measured, and beside it what is projected.

use super::scaling::{MOST_PROJECTED_WORKERS, Row, Scaling};
use crate::diagnostic::counted;

const PANEL_WIDTH: f64 = 420.0;
const HEIGHT: f64 = 420.0;
/// Of the plotted area within a panel.
const LEFT: f64 = 64.0;
const RIGHT: f64 = PANEL_WIDTH - 28.0;
const TOP: f64 = 84.0;
const BOTTOM: f64 = HEIGHT - 56.0;

const LETTERS_PER_PANEL: usize = 44;
const MOST_TICKS: usize = 8;
/// Any nearer, and the figures of two points would run together.
const FIGURE_WIDTH: f64 = 34.0;

const IDEAL: &str = r##"fill="none" stroke="#6b7280" stroke-width="1.5" stroke-dasharray="6 4""##;
const MEASURED: &str = r##"fill="none" stroke="#1d5fbf" stroke-width="2""##;
const PROJECTED: &str = r##"fill="#f2a33c" fill-opacity="0.35" stroke="#c77700""##;
const GRID: &str = r##"fill="none" stroke="#e5e7eb""##;

pub fn svg(scaling: &Scaling) -> String {
    let mut panels = vec![measured(scaling)];
    panels.extend((!scaling.projected.is_empty()).then(|| projected(scaling)));
    let width = PANEL_WIDTH * panels.len() as f64;
    let title =
        text_only(&format!("Speed-up of {}", scaling.program), LETTERS_PER_PANEL * panels.len());
    let mut lines = vec![
        format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{HEIGHT}" viewBox="0 0 {width} {HEIGHT}" font-family="sans-serif" font-size="12" fill="#1f2937" role="img">"##
        ),
        format!("<title>{title}</title>"),
        format!(r#"<rect width="{width}" height="{HEIGHT}" fill="white"/>"#),
        format!(r#"<text x="20" y="30" font-size="15" font-weight="bold">{title}</text>"#),
    ];
    for (index, panel) in panels.into_iter().enumerate() {
        lines.push(format!(r#"<g transform="translate({} 0)">"#, PANEL_WIDTH * index as f64));
        lines.extend(panel.elements);
        lines.push("</g>".into());
    }
    lines.join("\n") + "\n</svg>\n"
}

fn measured(scaling: &Scaling) -> Panel {
    let rows = &scaling.measured;
    let most = rows.last().map_or(1, |row| row.workers).max(2);
    let range = |row: &Row| [row.slowest(), row.fastest()].map(|time| rows[0].seconds / time);
    let highest = rows.iter().map(|row| range(row)[1]).fold(most as f64, f64::max);
    let heading = format!(
        "Measured on {}: median and range of {}",
        counted(scaling.cores, "core"),
        counted(rows[0].runs.len(), "run")
    );
    let [across, up] =
        [Axis::linear(1.0, most as f64, 1.0), Axis::linear(0.0, highest * 1.02, 0.5)];
    let mut panel = Panel::new(&heading, "workers", across, up);
    panel.line(&[(1.0, 1.0), (most as f64, most as f64)], "ideal", IDEAL);
    let points: Vec<_> = rows.iter().map(|row| (row.workers as f64, row.speedup)).collect();
    panel.line(&points, "measured", MEASURED);

    let mut last_figure = f64::INFINITY;
    for row in rows.iter().rev() {
        let ends = range(row).map(|speedup| panel.place((row.workers as f64, speedup)));
        let [(x, low), (_, high)] = ends;
        panel.path(&format!("M{:.1} {low:.1}h8m-4 0V{high:.1}m-4 0h8", x - 4.0), MEASURED);
        panel.dot((row.workers as f64, row.speedup));
        if row.workers > 1 && last_figure - x >= FIGURE_WIDTH {
            let y = if low + 20.0 < BOTTOM { low + 16.0 } else { high - 9.0 };
            panel.text((x, y), "middle", &format!("{:.2}", row.speedup));
            last_figure = x;
        }
    }
    panel
}

fn projected(scaling: &Scaling) -> Panel {
    let most = MOST_PROJECTED_WORKERS as f64;
    let heading = match &scaling.work_and_span {
        Some(span) if !span.is_whole => "Projected from the run's start, not measured",
        _ => "Projected from work and span, not measured",
    };
    let mut panel = Panel::new(heading, "cores", Axis::doubling(most), Axis::doubling(most));
    let highs = scaling.projected.iter().map(|it| (it.workers as f64, it.high));
    let lows = scaling.projected.iter().rev().map(|it| (it.workers as f64, it.low));
    let outline: Vec<_> =
        [(1.0, 1.0)].into_iter().chain(highs).chain(lows).chain([(1.0, 1.0)]).collect();
    panel.line(&outline, "projected range", PROJECTED);
    panel.line(&[(1.0, 1.0), (most, most)], "ideal", IDEAL);
    panel
}

struct Axis {
    /// In rising order, from one end to the other.
    ticks: Vec<f64>,
    /// From a value to its distance along the axis, in any unit.
    scale: fn(f64) -> f64,
}

impl Axis {
    /// The ticks are a power of two times `finest` apart.
    fn linear(least: f64, most: f64, finest: f64) -> Axis {
        let steps = (most / finest / (MOST_TICKS + 1) as f64).ceil() as usize;
        let step = finest * steps.next_power_of_two() as f64;
        let multiples = (0..=(most / step).ceil() as usize).map(|count| count as f64 * step);
        let ticks = [least].into_iter().chain(multiples.filter(|&tick| tick > least)).collect();
        Axis { ticks, scale: |value| value }
    }

    fn doubling(most: f64) -> Axis {
        Axis {
            ticks: (0..=most.log2() as i32).map(|power| 2f64.powi(power)).collect(),
            scale: f64::log2,
        }
    }

    /// From 0 to 1.
    fn fraction(&self, value: f64) -> f64 {
        let [least, most, value] =
            [self.ticks[0], self.ticks[self.ticks.len() - 1], value].map(self.scale);
        (value - least) / (most - least)
    }
}

/// A value on each axis, or else a place in the picture.
type Point = (f64, f64);

struct Panel {
    across: Axis,
    up: Axis,
    legend_entries: u8,
    elements: Vec<String>,
}

impl Panel {
    fn new(heading: &str, unit: &str, across: Axis, up: Axis) -> Panel {
        let (columns, rows) = (across.ticks.clone(), up.ticks.clone());
        let mut panel = Panel { across, up, legend_entries: 0, elements: Vec::new() };
        for &column in &columns {
            let (x, _) = panel.place((column, rows[0]));
            panel.path(&format!("M{x:.1} {TOP}V{BOTTOM}"), GRID);
            panel.text((x, BOTTOM + 18.0), "middle", &column.to_string());
        }
        for row in rows {
            let (_, y) = panel.place((columns[0], row));
            panel.path(&format!("M{LEFT} {y:.1}H{RIGHT}"), GRID);
            panel.text((LEFT - 10.0, y + 4.0), "end", &row.to_string());
        }
        panel.text((LEFT, TOP - 16.0), "start", heading);
        panel.text((LEFT.midpoint(RIGHT), BOTTOM + 40.0), "middle", unit);
        panel.elements.push(format!(
            r#"<text transform="translate(24 {}) rotate(-90)" text-anchor="middle">speed-up over one worker</text>"#,
            TOP.midpoint(BOTTOM)
        ));
        panel
    }

    fn place(&self, (across, up): Point) -> Point {
        (
            LEFT + (RIGHT - LEFT) * self.across.fraction(across),
            BOTTOM - (BOTTOM - TOP) * self.up.fraction(up),
        )
    }

    fn text(&mut self, (x, y): Point, anchor: &str, text: &str) {
        self.elements
            .push(format!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{text}</text>"#));
    }

    fn path(&mut self, steps: &str, style: &str) {
        self.elements.push(format!(r#"<path d="{steps}" {style}/>"#));
    }

    fn dot(&mut self, point: Point) {
        let (x, y) = self.place(point);
        self.elements.push(format!(r##"<circle cx="{x:.1}" cy="{y:.1}" r="4" fill="#1d5fbf"/>"##));
    }

    /// It also goes into the legend, as a patch if it is closed.
    fn line(&mut self, points: &[Point], name: &str, style: &str) {
        let places = points.iter().map(|&point| self.place(point));
        let steps: Vec<_> = places.map(|(x, y)| format!("{x:.1} {y:.1}")).collect();
        self.path(&format!("M{}", steps.join("L")), style);

        self.legend_entries += 1;
        let (x, y) = (LEFT + 12.0, TOP + 18.0 * f64::from(self.legend_entries));
        let is_closed = points.len() > 2 && points.first() == points.last();
        self.path(&format!("M{x} {y}{}", if is_closed { "v-5h28v10h-28z" } else { "h28" }), style);
        self.text((x + 36.0, y + 4.0), "start", name);
    }
}

/// At most so many letters of the text, in a form that XML can take for nothing else.
fn text_only(text: &str, most: usize) -> String {
    let is_long = text.chars().count() > most;
    let letters = text.chars().take(most - usize::from(is_long)).chain(is_long.then_some('…'));
    let escape = |letter: char| match letter {
        '<' | '>' | '&' => format!("&#{};", u32::from(letter)),
        '\u{FFFE}' | '\u{FFFF}' => " ".into(),
        _ if letter.is_control() => " ".into(),
        _ => letter.into(),
    };
    letters.map(escape).collect()
}
