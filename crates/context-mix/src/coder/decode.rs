//! From any prefix to a picture.

use ulp_core::{DecodeLimits, SourceError};
use ulp_range_coder::Decoder;
use ulp_raster::Picture;

use super::{
    Coder, Tuning,
    header::{Header, TuningFields},
    layout::Layout,
    masking_map::MaskingMap,
    model::Model,
    restorer::Restorer,
    scan::{Symbol, SymbolCoder, scan},
    state::CodingState,
    synthesis::Renderer,
};

impl Coder<'_> {
    pub fn decode(
        self,
        prefix: &[u8],
        limits: DecodeLimits,
    ) -> Result<Option<Picture>, SourceError> {
        let Some((header, body)) = Header::read(self.tuning, prefix, limits)? else {
            return Ok(None);
        };
        let (mut layout, mut decoder) = (Layout::new(header.shape), Decoder::new(body));
        if let (Tuning::Visual(model), TuningFields::Visual { block_bits, .. }) =
            (self.tuning, header.fields)
        {
            // If the prefix ends within the map, the scan ends at once, and the picture is mid-grey.
            let mut map = MaskingMap::flat(header.shape, block_bits);
            map.code(&mut decoder);
            layout.set_weights(model, &map);
        }
        let state =
            scan(&layout, header.scale, &mut Reader { model: Model::new(self, &layout), decoder });
        let mut restorer =
            Restorer::acts_on(&state, header.restored_plane).then(|| Restorer::new(self));
        Ok(Some(Renderer::new(header.color_space()).picture(&state, restorer.as_mut())))
    }
}

struct Reader<'a> {
    model: Model,
    decoder: Decoder<'a>,
}

impl SymbolCoder for Reader<'_> {
    #[inline(always)]
    fn code(&mut self, state: &CodingState<'_>, symbol: Symbol<'_>, prior: f32) -> Option<bool> {
        self.model.code(&mut self.decoder, state, symbol, prior, || false)
    }
}
