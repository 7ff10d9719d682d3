//! Line plots as SVG.

use anyhow::Result;
use plotters::prelude::*;

/// Colours that stay apart for colour-blind readers (Okabe and Ito).
const COLORS: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
    RGBColor(140, 140, 140),
];
const FONT: &str = "sans-serif";

/// A point `(x, y)`, and half the height of its error bar.
type Point = (f64, f64, f64);

/// A plot of named lines, with the legend beside it so that it hides none of them.
#[derive(Debug)]
pub struct Plot {
    title: String,
    axes: [String; 2],
    lines: Vec<(String, Vec<Point>)>,
}

impl Plot {
    /// An empty plot.
    pub fn new(title: &str, x_label: &str, y_label: &str) -> Self {
        Self { title: title.into(), axes: [x_label.into(), y_label.into()], lines: Vec::new() }
    }

    /// Adds a line.
    pub fn line(&mut self, name: &str, points: impl IntoIterator<Item = (f64, f64)>) {
        self.line_with_errors(name, points.into_iter().map(|(x, y)| (x, y, 0.0)));
    }

    /// Adds a line whose points have error bars.
    pub fn line_with_errors(&mut self, name: &str, points: impl IntoIterator<Item = Point>) {
        let finite = points.into_iter().filter(|(x, y, error)| (x + y + error).is_finite());
        self.lines.push((name.into(), finite.collect()));
    }

    /// The text of an SVG file.
    pub fn to_svg(&self) -> Result<String> {
        let mut svg = String::new();
        self.draw(&SVGBackend::with_string(&mut svg, (900, 480)).into_drawing_area())?;
        Ok(svg)
    }

    fn draw(&self, page: &DrawingArea<SVGBackend<'_>, plotters::coord::Shift>) -> Result<()> {
        page.fill(&WHITE)?;
        let (area, legend) = page.titled(&self.title, (FONT, 22))?.split_horizontally(670);
        let points = || self.lines.iter().flat_map(|(_, points)| points);
        let across = span(points().map(|point| point.0), 0.0);
        let up = span(points().flat_map(|(_, y, error)| [y - error, y + error]), 0.04);
        let mut chart = ChartBuilder::on(&area)
            .margin(14)
            .x_label_area_size(44)
            .y_label_area_size(60)
            .build_cartesian_2d(across, up)?;
        let tick = |value: &f64| format!("{}", (value * 1e6).round() / 1e6 + 0.0);
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.1))
            .label_style((FONT, 16))
            .x_label_formatter(&tick)
            .y_label_formatter(&tick)
            .x_desc(&self.axes[0])
            .y_desc(&self.axes[1])
            .draw()?;
        for (row, (name, points)) in self.lines.iter().enumerate() {
            let style = COLORS[row % COLORS.len()].stroke_width(2);
            let (path, top) = (points.iter().map(|&(x, y, _)| (x, y)), 24 + 22 * row as i32);
            let key = [(0, top), (26, top)];
            if row < COLORS.len() {
                chart.draw_series(LineSeries::new(path, style))?;
                legend.draw(&PathElement::new(key, style))?;
            } else {
                chart.draw_series(DashedLineSeries::new(path, 6, 4, style))?;
                legend.draw(&plotters::element::DashedPathElement::new(key, 6, 4, style))?;
            }
            let bars = points.iter().filter(|point| point.2 > 0.0);
            chart.draw_series(
                bars.map(|&(x, y, e)| PathElement::new([(x, y - e), (x, y + e)], style)),
            )?;
            legend.draw(&Text::new(name.as_str(), (32, top - 6), (FONT, 16)))?;
        }
        Ok(page.present()?)
    }
}

/// The range of the values, widened by a share on each side, and never empty.
fn span(values: impl Iterator<Item = f64>, margin: f64) -> std::ops::Range<f64> {
    match values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))) {
        Some((low, high)) if high - low > 1e-9 => {
            low - margin * (high - low)..high + margin * (high - low)
        }
        Some((only, _)) => only - 1.0..only + 1.0,
        None => 0.0..1.0,
    }
}
