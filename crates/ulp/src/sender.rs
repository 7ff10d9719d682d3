use alloc::sync::Arc;
use core::{fmt, ops::Range};

use crate::{
    Allocator, Callsign, Codec, CodecId, EncodeHints, Encoded, Error, Limits, LossEstimator,
    LossPmf, ModelError, Picture, Profile, ProgressiveSource, QualityCurve, Scheme, SharedCodec,
    Transmission,
    allocators::{Fast, Objective},
    loss::Exponential,
    packer::{Format, Label},
    scheme::likely_bytes,
};

/// Turns pictures or files into packets.
///
/// The same settings and input give the same packets on every run and every CPU.
#[derive(Clone)]
pub struct Sender {
    pub(crate) packets: usize,
    pub(crate) packet_bytes: usize,
    pub(crate) indices: Range<usize>,
    pub(crate) loss: Arc<dyn LossEstimator + Send + Sync>,
    pub(crate) allocator: Arc<dyn Allocator + Send + Sync>,
    pub(crate) objective: Objective,
    pub(crate) floor: Option<f64>,
    pub(crate) scheme: Scheme,
    pub(crate) callsign: Option<Callsign>,
    codec: Option<SharedCodec>,
    profile: Profile,
    limits: Limits,
}

impl Sender {
    /// A sender of `packets` packets of `packet_bytes` bytes each, header included.
    ///
    /// # Errors
    /// There must be 1 to 65,535 packets of 8 to 65,507 bytes.
    pub fn new(packets: usize, packet_bytes: usize) -> Result<Self, Error> {
        Format::new(Profile::Compact, packets, packet_bytes, None)?;
        Ok(Self {
            packets,
            packet_bytes,
            indices: 0..packets,
            loss: Arc::new(Exponential::default()),
            allocator: Arc::new(Fast),
            objective: Objective::default(),
            floor: None,
            scheme: Scheme::default(),
            callsign: None,
            codec: Codec::ALL.first().map(|&codec| Arc::new(codec) as SharedCodec),
            profile: Profile::default(),
            limits: Limits::default(),
        })
    }

    /// The link to plan for. The default is exponential loss with a mean of 20%.
    #[must_use]
    pub fn loss(self, loss: impl LossEstimator + Send + Sync + 'static) -> Self {
        Self { loss: Arc::new(loss), ..self }
    }

    /// The picture coder. The default is the first of [`Codec::ALL`].
    #[must_use]
    pub fn codec(
        self,
        codec: impl ProgressiveSource<Item = Picture> + Send + Sync + 'static,
    ) -> Self {
        Self { codec: Some(Arc::new(codec)), ..self }
    }

    /// What shares the protection among the streams. The default is [`Fast`].
    #[must_use]
    pub fn allocator(self, allocator: impl Allocator + Send + Sync + 'static) -> Self {
        Self { allocator: Arc::new(allocator), ..self }
    }

    /// What the allocator aims for. The default is [`Objective::Quality`]: for a picture, expected PSNR.
    #[must_use]
    pub fn objective(self, objective: Objective) -> Self {
        Self { objective, ..self }
    }

    /// Demands that some picture arrives with at least this probability.
    #[must_use]
    pub fn floor(self, probability: f64) -> Self {
        Self { floor: Some(probability), ..self }
    }

    /// How the picture is laid out in packets. The default is [`Scheme::Ulp`].
    #[must_use]
    pub fn scheme(self, scheme: Scheme) -> Self {
        Self { scheme, ..self }
    }

    /// The packet header. The default is [`Profile::Standard`].
    #[must_use]
    pub fn profile(self, profile: Profile) -> Self {
        Self { profile, ..self }
    }

    /// Puts the sender's name in every packet, at a cost of its length and one byte.
    #[must_use]
    pub fn callsign(self, callsign: Callsign) -> Self {
        Self { callsign: Some(callsign), ..self }
    }

    /// Makes only these packets. In the scheme `ulp` they may go past the planned ones: up to index 255, or to
    /// 65,535 if more than 256 were planned.
    #[must_use]
    pub fn indices(self, indices: Range<usize>) -> Self {
        Self { indices, ..self }
    }

    /// The limits on a picture's size and on the bytes of its packets.
    #[must_use]
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Codes and protects a picture.
    ///
    /// # Errors
    /// The settings do not fit together, the packets are too small, or a limit is passed.
    pub fn send(&self, picture: &Picture) -> Result<Transmission, Error> {
        self.check_picture(picture)?;
        self.scheme.method().send(self, picture)
    }

    /// The stream that [`send`](Self::send) protects in the scheme `ulp`. It suits the packets and the link, whatever
    /// the allocator, so [`send_stream`](Self::send_stream) can compare allocators on it.
    ///
    /// # Errors
    /// As [`send`](Self::send).
    pub fn encode(&self, picture: &Picture) -> Result<Encoded, Error> {
        self.check_picture(picture)?;
        let payload_bytes = self.format()?.payload_bytes();
        let hints = EncodeHints::default().likely_bytes(likely_bytes(&self.pmf()?, payload_bytes)?);
        Ok(self.source()?.encode_with(picture, self.packets * payload_bytes, hints)?)
    }

    /// Protects a progressive stream of any kind, from the coder numbered `codec`. The tail that is not worth its
    /// place is left out.
    ///
    /// # Errors
    /// As [`send`](Self::send), or the curve goes on past the stream, or the scheme takes only pictures.
    pub fn send_stream(&self, codec: CodecId, stream: &Encoded) -> Result<Transmission, Error> {
        let (curve_bytes, file_bytes) = (stream.curve.useful_bytes(), stream.bytes.len());
        if curve_bytes > file_bytes {
            return Err(Error::CurveTooLong { curve_bytes, file_bytes });
        }
        self.check_size()?;
        self.scheme.method().send_stream(self, codec, stream)
    }

    /// Protects a file that is of use only when whole. The expected quality is the probability that it arrives.
    ///
    /// # Errors
    /// As [`send_stream`](Self::send_stream). A file that does not fit the packets is refused, never cut.
    pub fn send_file(&self, bytes: &[u8]) -> Result<Transmission, Error> {
        let steps = [(0, 0.0), (bytes.len(), 1.0)];
        let curve =
            QualityCurve::from_steps(steps.into_iter().skip(usize::from(bytes.is_empty())))?;
        self.send_stream(CodecId::RAW, &Encoded::new(bytes.to_vec(), curve))
    }

    fn check_picture(&self, picture: &Picture) -> Result<(), Error> {
        self.limits.decoding().check(picture.shape().pixels() as u64).map_err(Error::of_decoder)?;
        self.check_size()
    }

    fn check_size(&self) -> Result<(), Error> {
        let packets = self.packets.max(self.indices.end.min(1 << 16));
        self.limits.check_bytes(packets as u64 * self.packet_bytes as u64)
    }

    pub(crate) fn format(&self) -> Result<Format, Error> {
        Ok(Format::new(self.profile, self.packets, self.packet_bytes, self.callsign)?)
    }

    pub(crate) fn source(&self) -> Result<&SharedCodec, Error> {
        self.codec.as_ref().ok_or(Error::NoCodec)
    }

    pub(crate) fn pmf(&self) -> Result<LossPmf, Error> {
        let loss = self.loss.pmf(self.packets)?;
        let wrong = "the loss model gave a PMF for another number of packets than was asked";
        if loss.packets() == self.packets {
            Ok(loss)
        } else {
            Err(ModelError::refused(wrong).into())
        }
    }

    /// Puts headers on payloads.
    pub(crate) fn wrap<'a>(
        &self,
        label: Label,
        payloads: impl Iterator<Item = (usize, &'a [u8])>,
    ) -> Result<Transmission, Error> {
        let format = self.format()?;
        let packets = payloads.map(|(index, payload)| format.write(label, index, payload));
        let tag = (self.profile == Profile::Standard).then_some(label.tag);
        Ok(Transmission {
            packets: packets.collect::<Result<_, _>>()?,
            tag,
            ..Transmission::default()
        })
    }
}

impl fmt::Debug for Sender {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sender")
            .field("packets", &self.packets)
            .field("packet_bytes", &self.packet_bytes)
            .field("profile", &self.profile)
            .field("scheme", &self.scheme)
            .finish_non_exhaustive()
    }
}
