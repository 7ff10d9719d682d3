//! What the trainer needs of the codec. None of it is stable.

use alloc::{vec, vec::Vec};

pub use fearless_simd;
use ulp_raster::Picture;

pub use super::net::{BLOCKS, CHANNELS, Cell, Layout, accumulate, convolve, layer_sizes};
use super::{
    analysis::Transformed,
    cells::{Cells, pixels},
    knowledge::Knowledge,
    plane, synthesis,
};
use crate::codec::{
    encode::{Encoder, memory_bytes},
    frame::Frame,
    header::Scale,
    model::Answer,
    steps,
};
pub use crate::codec::{
    features::ROWS,
    model::{HEADS, HIDDEN},
};

/// The most features of a question.
pub const MOST_FEATURES: usize = 13;

/// A question of the codec, and its answer.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    rows: [u16; MOST_FEATURES],
    features: u8,
    /// The set of output weights.
    pub head: u8,
    /// The answer.
    pub answer: bool,
}

impl Sample {
    /// The rows that its features pick.
    pub fn rows(&self) -> &[u16] {
        &self.rows[..self.features.into()]
    }
}

/// How a made-up camera saves a picture, and how much of it is sent.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// Whether chroma has half the columns, and half the rows.
    pub halved: [bool; 2],
    /// libjpeg's quality.
    pub quality: u32,
    /// The bytes that the encoder plans for.
    pub likely_bytes: usize,
    /// The significant coefficients after which the codestream is cut.
    pub coefficients: usize,
}

/// A picture, coded without the probability model.
#[derive(Debug)]
pub struct Lesson {
    frame: Frame,
    scale: Scale,
    /// The questions, in order.
    pub samples: Vec<Sample>,
}

struct Recorder {
    samples: Vec<Sample>,
    signs_left: usize,
}

impl Answer for Recorder {
    fn ask(&mut self, head: usize, rows: &[u16], answer: bool) -> Option<bool> {
        const SIGN_QUESTION: usize = 2;
        self.signs_left = self.signs_left.checked_sub(usize::from(head / 2 == SIGN_QUESTION))?;
        let mut sample =
            Sample { rows: [0; _], features: rows.len() as u8, head: head as u8, answer };
        sample.rows[..rows.len()].copy_from_slice(rows);
        self.samples.push(sample);
        Some(answer)
    }

    fn even(&mut self, _: bool) -> Option<bool> {
        None
    }
}

impl Answer for core::slice::Iter<'_, Sample> {
    fn ask(&mut self, _: usize, _: &[u16], _: bool) -> Option<bool> {
        self.next().map(|sample| sample.answer)
    }

    fn even(&mut self, _: bool) -> Option<bool> {
        None
    }
}

impl Lesson {
    /// Codes a picture whose sides are below 65,536.
    pub fn new(picture: &Picture, settings: Settings) -> Self {
        let size = [picture.width() as u16, picture.height() as u16];
        let mut frame = Frame::new(size, picture.shape().planes() == 3, settings.halved);
        for (index, component) in frame.components.iter_mut().enumerate() {
            component
                .steps
                .iter_mut()
                .zip(steps::usual(index, settings.quality))
                .for_each(|(to, step)| *to = step);
        }
        let mut source = Transformed::new(&frame, plane::from_picture(picture));
        let mut memory = vec![0; memory_bytes(&frame)];
        let mut encoder = Encoder::new(&mut source, &frame, &mut memory, settings.likely_bytes)
            .expect("memory does not fail");
        let (mut recorder, scale) =
            (Recorder { samples: Vec::new(), signs_left: settings.coefficients }, encoder.scale);
        _ = scale.passes(&frame).all(|pass| encoder.code_pass(pass, &mut recorder) == Ok(true));
        Self { frame, scale, samples: recorder.samples }
    }

    /// The restorer's input for each cell, row by row, with the output that would give `picture` back.
    pub fn cells(&self, picture: &Picture) -> Vec<[Cell; 2]> {
        let knowledge = Knowledge::read(self.frame.clone(), self.scale, &mut self.samples.iter());
        let (mut planes, truth) = (synthesis::planes(&knowledge), plane::from_picture(picture));
        let cells = Cells::new(&knowledge, &mut planes);
        let pair = |index: usize| {
            let (x, y, mut target) = (index % cells.columns, index / cells.columns, Cell::ZERO);
            for (channel, (component, x, y)) in target.0.iter_mut().zip(pixels(planes.len(), x, y))
            {
                *channel = (truth[component].at(x, y) - planes[component].at(x, y)) / cells.unit;
            }
            [cells.input(x, y), target]
        };
        (0..cells.columns * cells.rows).map(pair).collect()
    }
}
