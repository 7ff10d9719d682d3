//! From any prefix to a picture.

use ulp_core::{DecodeLimits, SourceError};
use ulp_range_coder::Decoder;
use ulp_raster::Picture;

use super::{
    Coder,
    header::Header,
    knowledge::Knowledge,
    layout::Layout,
    model::Model,
    restorer::Restorer,
    scan::{Question, Witness, scan},
    synthesis::plain_signal,
};

impl Coder<'_> {
    pub(crate) fn decode(
        self,
        prefix: &[u8],
        limits: DecodeLimits,
    ) -> Result<Option<Picture>, SourceError> {
        let Some((header, body)) = Header::read(prefix, limits)? else { return Ok(None) };
        let layout = Layout::new(header.shape);
        let known = scan(
            &layout,
            header.scale,
            &mut Reader { model: Model::new(self, &layout), decoder: Decoder::new(body) },
        );
        let restore = Restorer::acts_on(&known, header.restored_plane);
        let signal =
            if restore { Restorer::new(self).signal(&known) } else { plain_signal(&known) };
        Ok(Some(header.axes().to_picture(header.shape, &signal)))
    }
}

struct Reader<'a> {
    model: Model,
    decoder: Decoder<'a>,
}

impl Witness for Reader<'_> {
    #[inline(always)]
    fn answer(
        &mut self,
        known: &Knowledge<'_>,
        question: Question<'_>,
        chance: f32,
    ) -> Option<bool> {
        self.model.code(&mut self.decoder, known, question, chance, || false)
    }
}
