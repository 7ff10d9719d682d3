//! The marker segments COD, COC, QCD and QCC (section A.6).

use alloc::{vec, vec::Vec};

use ulp_core::SourceError;

use super::{fields::Fields, marker, put_segment};
use crate::{Result, Wavelet, block::Style, rect::Orientation};

const HAS_PRECINCTS: u8 = 0x01;
const HAS_SOP: u8 = 0x02;
const HAS_EPH: u8 = 0x04;

/// The nesting of the loops over layer, resolution, component and position, from the outside in (table A.16).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Progression {
    Lrcp,
    Rlcp,
    Rpcl,
    Pcrl,
    Cprl,
}

/// How a tile is coded.
#[derive(Clone, Debug)]
pub(crate) struct Coding {
    pub(crate) progression: Progression,
    pub(crate) layers: u16,
    pub(crate) transforms_color: bool,
    /// Whether SOP may go before each packet.
    pub(crate) numbers_packets: bool,
    /// Whether EPH follows each packet header.
    pub(crate) ends_headers: bool,
    pub(crate) components: Vec<Component>,
}

/// How one component of a tile is coded. Sizes are powers of two, given across and down.
#[derive(Clone, Debug)]
pub(crate) struct Component {
    pub(crate) levels: u8,
    pub(crate) block_exponents: [u8; 2],
    pub(crate) style: Style,
    pub(crate) wavelet: Wavelet,
    /// By resolution.
    pub(crate) precinct_exponents: Vec<[u8; 2]>,
    pub(crate) quantization: Quantization,
}

#[derive(Clone, Debug)]
pub(crate) struct Quantization {
    pub(crate) guard_bits: u8,
    /// Whether LL's step is the only one given, and the others follow from it.
    pub(crate) is_derived: bool,
    /// By subband: the exponent ε in five bits, and the mantissa μ in eleven.
    pub(crate) steps: Vec<u16>,
}

impl Quantization {
    fn parse(segment: &[u8]) -> Result<Self> {
        let mut fields = Fields { name: "QCD or QCC segment", rest: segment };
        let style = fields.byte()?;
        // No tile has more subbands.
        let steps = &fields.rest[..fields.rest.len().min(2 * 97)];
        let steps = match style & 0x1F {
            0 => steps.iter().map(|&exponent| u16::from(exponent >> 3) << 11).collect(),
            1 | 2 => steps.as_chunks().0.iter().map(|&step| u16::from_be_bytes(step)).collect(),
            _ => return Err(fields.damaged("has an unknown style")),
        };
        Ok(Self { guard_bits: style >> 5, is_derived: style & 0x1F == 1, steps })
    }

    /// A subband's bit planes and step (equations E-2, E-3 and E-5).
    pub(crate) fn of_band(
        &self,
        resolution: u8,
        orientation: Orientation,
        bit_depth: u8,
    ) -> Result<(u8, f32)> {
        let finer = resolution.saturating_sub(1);
        let (index, drop) =
            if self.is_derived { (0, finer) } else { (3 * finer + orientation as u8, 0) };
        let missing = SourceError::malformed("its QCD or QCC segment has too few steps");
        let step = *self.steps.get(usize::from(index)).ok_or(missing)?;
        let exponent = ((step >> 11) as u8).saturating_sub(drop);
        let scale = i32::from(bit_depth + orientation.gain_bits()) - i32::from(exponent);
        let planes = (self.guard_bits + exponent).saturating_sub(1);
        Ok((planes, libm::scalbnf(1.0 + f32::from(step & 0x7FF) / 2048.0, scale)))
    }
}

impl Component {
    /// The largest precincts, which stand for none.
    pub(crate) fn whole_precincts(levels: u8) -> Vec<[u8; 2]> {
        vec![[15, 15]; usize::from(levels) + 1]
    }

    /// Reads SPcod or SPcoc (table A.15).
    fn parse(flags: u8, parameters: &[u8], quantization: Quantization) -> Result<Self> {
        let mut fields = Fields { name: "COD or COC segment", rest: parameters };
        let [.., levels, across, down, style, wavelet] = fields.number(5)?.to_be_bytes();
        if levels > 32 || across.saturating_add(down) > 8 {
            return Err(fields.damaged("has over 32 levels, or code blocks of over 4,096 samples"));
        }
        if style >= 0x40 {
            return Err(SourceError::unsupported("JPEG 2000 Part 15 (HTJ2K) code blocks"));
        }
        let wavelet = match wavelet {
            0 => Wavelet::Irreversible,
            1 => Wavelet::Reversible,
            _ => return Err(SourceError::unsupported("wavelets of JPEG 2000 Part 2")),
        };
        let mut precinct_exponents = Self::whole_precincts(levels);
        if flags & HAS_PRECINCTS != 0 {
            for exponents in &mut precinct_exponents {
                *exponents = fields.byte().map(|both| [both & 0x0F, both >> 4])?;
            }
        }
        if precinct_exponents[1..].as_flattened().contains(&0) {
            return Err(fields.damaged("has precincts too small for their subbands"));
        }
        let (block_exponents, style) = ([across + 2, down + 2], Style(style));
        Ok(Self { levels, block_exponents, style, wavelet, precinct_exponents, quantization })
    }
}

impl Coding {
    /// Writes COD and QCD for the encoder's choices: components all alike, no precincts, and one step or none.
    pub(crate) fn put(&self, out: &mut Vec<u8>) {
        let Component {
            levels, block_exponents: [across, down], style, wavelet, quantization, ..
        } = &self.components[0];
        let is_reversible = *wavelet == Wavelet::Reversible;
        let (order, transform) = (self.progression as u8, u8::from(self.transforms_color));
        let parameters = [*levels, across - 2, down - 2, style.0, is_reversible.into()];
        put_segment(
            out,
            marker::COD,
            &[&[0, order], &self.layers.to_be_bytes(), &[transform], &parameters],
        );
        let step_bytes = if is_reversible { 1 } else { 2 };
        let steps = quantization
            .steps
            .iter()
            .flat_map(|step| step.to_be_bytes().into_iter().take(step_bytes));
        let style = quantization.guard_bits << 5 | u8::from(quantization.is_derived);
        put_segment(out, marker::QCD, &[&[style], &steps.collect::<Vec<_>>()]);
    }
}

/// The segments of a main or tile header that set the coding, unparsed. Those for a component lack its number.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Settings<'a> {
    cod: Option<&'a [u8]>,
    qcd: Option<&'a [u8]>,
    coc: [Option<&'a [u8]>; 3],
    qcc: [Option<&'a [u8]>; 3],
}

impl<'a> Settings<'a> {
    /// Keeps a segment if it sets the coding, and refuses one that asks for too much.
    pub(super) fn note(&mut self, marker: u16, mut segment: &'a [u8]) -> Result<()> {
        let slot = match marker {
            marker::COD => &mut self.cod,
            marker::QCD => &mut self.qcd,
            marker::COC | marker::QCC => {
                let slots = if marker == marker::COC { &mut self.coc } else { &mut self.qcc };
                let slot = segment
                    .split_off_first()
                    .and_then(|&component| slots.get_mut(usize::from(component)));
                slot.ok_or(SourceError::malformed("a COC or QCC segment names no component"))?
            }
            marker::RGN => return Err(SourceError::unsupported("regions of interest (RGN)")),
            marker::POC => return Err(SourceError::unsupported("progression changes (POC)")),
            _ => return Ok(()),
        };
        *slot = Some(segment);
        Ok(())
    }

    /// Whether the two segments that a main header needs are there.
    pub(crate) fn suffice(&self) -> bool {
        self.cod.is_some() && self.qcd.is_some()
    }

    /// The coding of a tile with these settings. Its own go before `main`'s, and a component's before the default.
    pub(crate) fn resolve(&self, main: &Self, components: usize) -> Result<Coding> {
        let (Some(cod), Some(qcd)) = (self.cod.or(main.cod), main.qcd) else {
            return Err(SourceError::malformed("its main header lacks COD or QCD"));
        };
        let mut fields = Fields { name: "COD segment", rest: cod };
        let (flags, order, layers, transform) =
            (fields.byte()?, fields.byte()?, fields.number(2)?, fields.byte()?);
        let orders = [
            Progression::Lrcp,
            Progression::Rlcp,
            Progression::Rpcl,
            Progression::Pcrl,
            Progression::Cprl,
        ];
        let progression = *orders
            .get(usize::from(order))
            .ok_or_else(|| fields.damaged("has an unknown progression"))?;
        if layers == 0 {
            return Err(fields.damaged("has no layers"));
        }
        if flags > 7 || transform > 1 {
            return Err(SourceError::unsupported("coding styles of JPEG 2000 Part 2"));
        }
        let component = |index: usize| {
            let quantization = Quantization::parse(
                self.qcc[index].or(self.qcd).or(main.qcc[index]).unwrap_or(qcd),
            )?;
            let coc = self.coc[index].or(main.coc[index].filter(|_| self.cod.is_none()));
            let (&flags, parameters) =
                coc.and_then(<[u8]>::split_first).unwrap_or((&flags, fields.rest));
            Component::parse(flags, parameters, quantization)
        };
        let components = (0..components).map(component).collect::<Result<Vec<_>>>()?;
        let transforms_color = transform == 1 && components.len() == 3;
        if transforms_color && components.iter().any(|other| other.wavelet != components[0].wavelet)
        {
            return Err(
                fields.damaged("asks for a colour transform of components with different wavelets")
            );
        }
        Ok(Coding {
            progression,
            layers: layers as u16,
            transforms_color,
            numbers_packets: flags & HAS_SOP != 0,
            ends_headers: flags & HAS_EPH != 0,
            components,
        })
    }

    /// Writes the segments as they came.
    pub(crate) fn put(&self, out: &mut Vec<u8>) {
        let kinds = [
            (marker::COD, self.cod, marker::COC, self.coc),
            (marker::QCD, self.qcd, marker::QCC, self.qcc),
        ];
        for (marker, default, component_marker, components) in kinds {
            default.iter().for_each(|segment| put_segment(out, marker, &[segment]));
            for (component, segment) in (0..).zip(components) {
                segment.iter().for_each(|segment| {
                    put_segment(out, component_marker, &[&[component], segment])
                });
            }
        }
    }
}
