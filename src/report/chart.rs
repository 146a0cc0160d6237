//! A line chart of accuracy, as SVG that stands alone.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::support::display::{percent, thousands};
use crate::support::error::{Error, Result};

/// Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
const COLOURS: [RGBColor; 5] =
    [RGBColor(0, 114, 178), RGBColor(213, 94, 0), RGBColor(0, 158, 115), RGBColor(204, 121, 167), RGBColor(90, 90, 90)];
const INK: RGBColor = RGBColor(30, 30, 30);
const FONT: &str = "Helvetica, Arial, sans-serif";

/// Plotters rounds to whole units, so charts are drawn at twice the size at which they are shown.
const HEIGHT: u32 = 700;
const TEXT: i32 = 25;
const LEGEND_ROW: i32 = 36;
const MARGIN_FOR_LEVELS: u32 = 520;

pub struct Curve {
    pub name: String,
    /// Picks the colour and the marker, so that curves differ in print too.
    pub style: usize,
    pub marks: Vec<Mark>,
}

pub struct Mark {
    pub x: f64,
    pub accuracy: f64,
    pub interval: Option<[f64; 2]>,
    /// Where the stopping rule would have ended the curve.
    pub is_ringed: bool,
}

/// What accuracy is set against.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Against {
    Labels,
    /// The diagonal is drawn too.
    Probability,
    Coverage,
}

/// A baseline's accuracy.
pub struct Level {
    pub name: String,
    pub accuracy: f64,
}

pub struct Chart {
    pub against: Against,
    pub title: String,
    pub width: u32,
    pub curves: Vec<Curve>,
    pub levels: Vec<Level>,
    /// The least and the greatest accuracy to show.
    pub span: (f64, f64),
}

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = std::result::Result<(), DrawingAreaErrorKind<std::io::Error>>;

impl Chart {
    pub fn svg(&self) -> Result<String> {
        let legend = self.legend_places();
        let top = legend.last().map_or(0, |(_, y)| *y as u32) + 30;
        let mut svg = String::new();
        let area = SVGBackend::with_string(&mut svg, (self.width, top + HEIGHT - 100)).into_drawing_area();
        self.draw(area, &legend, top).map_err(Error::library("plotters"))?;
        Ok(svg)
    }

    /// Where each curve's legend entry starts. Entries flow in rows under the title.
    fn legend_places(&self) -> Vec<(i32, i32)> {
        let (mut x, mut y) = (110, 76);
        let place = |curve: &Curve| {
            let width = 90 + curve.name.chars().count() as i32 * TEXT / 2;
            if x > 110 && x + width > self.width as i32 {
                (x, y) = (110, y + LEGEND_ROW);
            }
            x += width;
            (x - width, y)
        };
        self.curves.iter().map(place).collect()
    }

    fn draw(&self, area: Area<'_>, legend: &[(i32, i32)], top: u32) -> Drawn {
        area.fill(&WHITE)?;
        area.draw(&Text::new(self.title.as_str(), (110, 32), text(TEXT + 4, FontStyle::Bold)))?;
        let padding = ((self.span.1 - self.span.0) * 0.05).max(0.002);
        let (low, high) = ((self.span.0 - padding).max(0.0) * 100.0, (self.span.1 + padding).min(1.002) * 100.0);
        let most = self.curves.iter().flat_map(|curve| &curve.marks).map(|mark| mark.x).fold(1.0, f64::max);
        let (left, right, unit, x_title) = match self.against {
            Against::Labels => (0.0, most * 1.03, 1.0, "Labelled accounts"),
            Against::Probability => (low, 101.0, 100.0, "Probability of the verdict (%)"),
            Against::Coverage => (0.0, 102.0, 100.0, "Accounts that get a verdict (%)"),
        };
        let mut chart = ChartBuilder::on(&area)
            .margin_top(top)
            .margin_bottom(8)
            .margin_right(if self.levels.is_empty() { 30 } else { MARGIN_FOR_LEVELS })
            .x_label_area_size(90)
            .y_label_area_size(110)
            .build_cartesian_2d(left..right, low..high)?;
        chart
            .configure_mesh()
            .disable_x_mesh()
            .max_light_lines(0)
            .bold_line_style(RGBColor(228, 228, 228).stroke_width(2))
            .axis_style(INK.stroke_width(2))
            .set_all_tick_mark_size(8)
            .label_style(font(TEXT, FontStyle::Normal).color(&INK))
            .x_labels(((most * unit) as usize).min(8))
            .y_labels(9)
            .x_label_formatter(&|labels| thousands(labels.round() as usize))
            .y_label_formatter(&|accuracy| format!("{accuracy:.*}", usize::from(high - low < 9.0)))
            .x_desc(x_title)
            .y_desc("Test accuracy (%)")
            .draw()?;
        let at = |x: f64, accuracy: f64| chart.backend_coord(&(x * unit, accuracy * 100.0));
        if self.against == Against::Probability {
            let ends = [low / 100.0, 1.0].map(|share| at(share, share));
            area.draw(&PathElement::new(ends, RGBColor(160, 160, 160).stroke_width(2)))?;
        }

        for curve in &self.curves {
            let edge = |side: usize| curve.marks.iter().filter_map(move |mark| Some(at(mark.x, mark.interval?[side])));
            let band: Vec<_> = edge(0).chain(edge(1).rev()).collect();
            match band.len() / 2 {
                0 => {}
                1 => area.draw(&PathElement::new(band, colour(curve).mix(0.4).stroke_width(8)))?,
                _ => area.draw(&Polygon::new(band, colour(curve).mix(0.15)))?,
            }
        }
        self.draw_levels(&area, |accuracy| (at(0.0, accuracy), at(right, accuracy)))?;
        for (curve, &(x, y)) in self.curves.iter().zip(legend) {
            let line: Vec<_> = curve.marks.iter().map(|mark| at(mark.x, mark.accuracy)).collect();
            let marked: Vec<_> =
                line.iter().copied().step_by(line.len().div_ceil(25).max(1)).chain([(x + 22, y)]).collect();
            for stroke in [line, vec![(x, y), (x + 44, y)]] {
                area.draw(&PathElement::new(stroke, colour(curve).stroke_width(3)))?;
            }
            marked.into_iter().try_for_each(|centre| draw_marker(&area, curve, centre))?;
            for mark in curve.marks.iter().filter(|mark| mark.is_ringed) {
                area.draw(&Circle::new(at(mark.x, mark.accuracy), 15, colour(curve).stroke_width(4)))?;
            }
            area.draw(&Text::new(curve.name.as_str(), (x + 54, y), text(TEXT, FontStyle::Normal)))?;
        }
        area.present()
    }

    /// Dashed lines, each named in the margin. Names that would overlap are pushed apart.
    fn draw_levels(&self, area: &Area<'_>, ends: impl Fn(f64) -> ((i32, i32), (i32, i32))) -> Drawn {
        let mut levels: Vec<&Level> = self.levels.iter().collect();
        levels.sort_by(|a, b| a.accuracy.total_cmp(&b.accuracy));
        let spacing = TEXT + 4;
        let mut lowest_free = i32::MAX;
        let grey = RGBColor(120, 120, 120).stroke_width(2);
        for (level, above) in levels.iter().zip((0..levels.len() as i32).rev()) {
            let (left, right) = ends(level.accuracy);
            let name_at = (right.0 + 36, right.1.min(lowest_free).max(spacing * (above + 1)));
            lowest_free = name_at.1 - spacing;
            for x in (left.0..right.0).step_by(20) {
                area.draw(&PathElement::new([(x, left.1), ((x + 11).min(right.0), left.1)], grey))?;
            }
            area.draw(&PathElement::new([right, (name_at.0 - 8, name_at.1)], grey))?;
            area.draw(&Text::new(
                format!("{} {}", percent(level.accuracy), level.name),
                name_at,
                text(TEXT, FontStyle::Normal),
            ))?;
        }
        Ok(())
    }
}

fn colour(curve: &Curve) -> RGBColor {
    COLOURS[curve.style % COLOURS.len()]
}

fn draw_marker(area: &Area<'_>, curve: &Curve, (x, y): (i32, i32)) -> Drawn {
    let fill = colour(curve).filled();
    match curve.style % COLOURS.len() {
        0 => area.draw(&Circle::new((x, y), 6, fill)),
        1 => area.draw(&Rectangle::new([(x - 5, y - 5), (x + 5, y + 5)], fill)),
        2 => area.draw(&Polygon::new([(x, y - 8), (x + 7, y + 6), (x - 7, y + 6)], fill)),
        3 => area.draw(&Polygon::new([(x, y - 8), (x + 8, y), (x, y + 8), (x - 8, y)], fill)),
        _ => area.draw(&Cross::new((x, y), 5, colour(curve).stroke_width(3))),
    }
}

/// Plotters' SVG backend divides a font's size by 1.24.
fn font(size: i32, style: FontStyle) -> FontDesc<'static> {
    FontDesc::new(FontFamily::Name(FONT), f64::from(size) * 1.24, style)
}

fn text(size: i32, style: FontStyle) -> TextStyle<'static> {
    font(size, style).color(&INK).pos(Pos::new(HPos::Left, VPos::Center))
}
