//! The size and sampling of a picture, and the order of its blocks.

/// The decoder holds about 40 bytes for each pixel, however short the codestream is.
const MOST_PIXELS: usize = 1 << 24;

/// A width and a height that the codec takes, or else the name of what it does not.
pub(crate) fn checked_size(width: usize, height: usize) -> Result<[u16; 2], &'static str> {
    match (width.try_into(), height.try_into()) {
        (Ok(0), _) | (_, Ok(0)) => Err("a picture whose width or height is given as 0"),
        (Ok(across), Ok(down)) if width * height <= MOST_PIXELS => Ok([across, down]),
        _ => {
            Err("a picture of over 65,535 pixels a side, or 16,777,216 in all, in the codec micro")
        }
    }
}

/// Luma, or one of the two chroma components.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Component {
    /// Whether JPEG's horizontal and vertical sampling factors are 2, and not 1.
    pub(crate) doubled: [bool; 2],
    /// Whether its blocks follow those of the component before, or take turns with them.
    pub(crate) starts_scan: bool,
    /// The quantizer's step at each position, 1 to [`MAX_STEP`](super::steps::MAX_STEP).
    pub(crate) steps: [u16; 64],
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Frame {
    /// Width and height in pixels.
    pub(crate) size: [u16; 2],
    pub(crate) colour: bool,
    /// The depth of the decoded picture. Coefficients always have the scale of 8 bits.
    pub(crate) bit_depth: u8,
    pub(crate) components: [Component; 3],
}

/// The blocks of a component's pixels, or the blocks of those blocks' means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Band {
    pub(crate) component: usize,
    pub(crate) means: bool,
}

impl Band {
    pub(crate) const COUNT: usize = 6;

    pub(crate) fn from_index(index: usize) -> Self {
        Self { component: index % 3, means: index >= 3 }
    }

    pub(crate) fn index(self) -> usize {
        self.component.min(2) + 3 * usize::from(self.means)
    }
}

/// A block's column and row in its band.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Place {
    pub(crate) band: Band,
    pub(crate) x: usize,
    pub(crate) y: usize,
}

impl Frame {
    /// A frame of one scan with all steps 1. `halved` says whether chroma has half the columns, and half the rows.
    pub(crate) fn new(size: [u16; 2], colour: bool, halved: [bool; 2]) -> Self {
        let chroma = Component { doubled: [false; 2], starts_scan: false, steps: [1; 64] };
        let doubled = if colour { halved } else { [false; 2] };
        let luma = Component { doubled, starts_scan: true, ..chroma };
        Self { size, colour, bit_depth: 8, components: [luma, chroma.clone(), chroma] }
    }

    pub(crate) fn component_count(&self) -> usize {
        if self.colour { 3 } else { 1 }
    }

    pub(crate) fn component(&self, index: usize) -> &Component {
        &self.components[index.min(2)]
    }

    pub(crate) fn bands(&self) -> impl Iterator<Item = Band> + use<> {
        let count = self.component_count();
        (0..Band::COUNT).map(Band::from_index).filter(move |band| band.component < count)
    }

    fn any_doubled(&self, axis: usize) -> bool {
        self.components.iter().any(|component| component.doubled[axis % 2])
    }

    /// Whether a component has half the picture's columns, and half its rows.
    pub(crate) fn halved(&self, component: usize) -> [bool; 2] {
        let [across, down] = self.component(component).doubled;
        [!across && self.any_doubled(0), !down && self.any_doubled(1)]
    }

    /// The component after the last one of the scan that holds `component`.
    pub(crate) fn scan_end(&self, component: usize) -> usize {
        let count = self.component_count();
        (component + 1..count).find(|&next| self.component(next).starts_scan).unwrap_or(count)
    }

    /// The columns and rows of a component's blocks in one of JPEG's minimum coded units, less 1.
    pub(crate) fn unit(&self, component: usize) -> [usize; 2] {
        let Component { starts_scan, doubled: [across, down], .. } = *self.component(component);
        let alone = starts_scan && self.scan_end(component) == component + 1;
        [usize::from(across && !alone), usize::from(down && !alone)]
    }

    /// The columns and rows of a band's blocks.
    pub(crate) fn grid(&self, band: Band) -> [usize; 2] {
        let (halved, unit) = (self.halved(band.component), self.unit(band.component));
        let blocks = |axis: usize| {
            let shift = 3 + usize::from(halved[axis]) + unit[axis];
            let blocks = (usize::from(self.size[axis]) + (1 << shift) - 1) >> shift << unit[axis];
            if band.means { blocks.div_ceil(8) } else { blocks }
        };
        [blocks(0), blocks(1)]
    }

    /// The quantizer's step at a position of a band.
    pub(crate) fn step(&self, band: Band, position: usize) -> u32 {
        let steps = &self.component(band.component).steps;
        u32::from(if band.means { steps[0].div_ceil(4) } else { steps[position % 64] })
    }

    /// Visits the blocks of pixels in JPEG's order, and each block of means right after the last of its 64.
    pub(crate) fn for_each_block<E>(
        &self,
        visit: &mut dyn FnMut(Place) -> Result<(), E>,
    ) -> Result<(), E> {
        let layout =
            |component| (self.grid(Band { component, means: false }), self.unit(component));
        let layouts = [layout(0), layout(1), layout(2)];
        for first in (0..self.component_count()).filter(|&c| self.component(c).starts_scan) {
            let (([columns, rows], unit), end) = (layout(first), self.scan_end(first));
            for unit_y in 0..rows >> unit[1] {
                for unit_x in 0..columns >> unit[0] {
                    for component in first..end {
                        let (grid, unit) = layouts[component.min(2)];
                        for block in 0..1 << (unit[0] + unit[1]) {
                            let x = (unit_x << unit[0]) + (block & unit[0]);
                            let y = (unit_y << unit[1]) + (block >> unit[0]);
                            visit(Place { band: Band { component, means: false }, x, y })?;
                            if (x % 8 == 7 || x + 1 == grid[0]) && (y % 8 == 7 || y + 1 == grid[1])
                            {
                                let band = Band { component, means: true };
                                visit(Place { band, x: x / 8, y: y / 8 })?;
                            }
                        }
                    }
                }
            }
        }
        Ok(())
    }
}
