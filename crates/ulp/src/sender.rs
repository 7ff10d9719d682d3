use alloc::{collections::BTreeSet, string::String, sync::Arc, vec::Vec};
use core::{fmt, ops::Range};

use crate::{
    Allocator, Callsign, Codec, CodecId, EncodeHints, Encoded, Error, Limits, LossEstimator,
    LossPmf, ModelError, Picture, Profile, ProgressiveSource, QualityCurve, Receiver, Scheme,
    Setting, SharedCodec, Transmission,
    allocators::{Fast, Objective, rates::RateAllocator},
    loss::{Exponential, WrongBits},
    note,
    packer::{Boundaries, Deframer, Format, Framing, Label, Packet},
    prefix_forecast::{likely_bytes, received_prefixes},
};

/// Turns pictures or files into packets.
///
/// The same settings and input give the same packets on every run and every CPU. Some schemes have no use for some
/// settings: [`ignored`](Self::ignored) tells which.
#[derive(Clone)]
pub struct Sender {
    pub(crate) packets: usize,
    pub(crate) packet_bytes: usize,
    pub(crate) indices: Range<usize>,
    pub(crate) loss: Arc<dyn LossEstimator + Send + Sync>,
    pub(crate) allocator: Arc<dyn Allocator + Send + Sync>,
    /// `None` is a local search on the stream's own curve.
    #[cfg_attr(not(feature = "turbo"), allow(dead_code))]
    pub(crate) rate_allocator: Option<Arc<dyn RateAllocator + Send + Sync>>,
    pub(crate) objective: Objective,
    pub(crate) floor: Option<f64>,
    pub(crate) scheme: Scheme,
    pub(crate) callsign: Option<Callsign>,
    bit_error_rate: f64,
    note: Option<String>,
    quick: bool,
    codec: Option<SharedCodec>,
    profile: Profile,
    limits: Limits,
    /// The settings that the caller gave, of those that a scheme may ignore.
    given: BTreeSet<Setting>,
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
            rate_allocator: None,
            objective: Objective::default(),
            floor: None,
            scheme: Scheme::default(),
            callsign: None,
            bit_error_rate: 0.0,
            note: None,
            quick: false,
            codec: Codec::ALL.first().map(|&codec| Arc::new(codec) as SharedCodec),
            profile: Profile::default(),
            limits: Limits::default(),
            given: BTreeSet::new(),
        })
    }

    /// The link to plan for. The default is exponential loss with a mean of 20%.
    ///
    /// The schemes `pzw` and `turbo` ignore it.
    #[must_use]
    pub fn loss(self, loss: impl LossEstimator + Send + Sync + 'static) -> Self {
        Self { loss: Arc::new(loss), ..self }.noting(Setting::Loss)
    }

    /// Plans for a link that also flips each bit with this probability, and hands over the damaged packets for
    /// [`repair`](Receiver::repair). The default is 0. See [`WrongBits`] for the model.
    ///
    /// Only the scheme `ulp` uses it. Sending is refused above
    /// [`MAX_REPAIRED_BIT_ERROR_RATE`](crate::loss::MAX_REPAIRED_BIT_ERROR_RATE), and with more than 256 packets.
    #[must_use]
    pub fn bit_error_rate(self, bit_error_rate: f64) -> Self {
        Self { bit_error_rate, ..self }.noting(Setting::BitErrorRate)
    }

    /// The picture coder. The default is the first of [`Codec::ALL`].
    ///
    /// The schemes `pzw`, `subband` and `interleave` have coders of their own, and ignore it.
    #[must_use]
    pub fn codec(
        self,
        codec: impl ProgressiveSource<Item = Picture> + Send + Sync + 'static,
    ) -> Self {
        Self { codec: Some(Arc::new(codec)), ..self }.noting(Setting::Codec)
    }

    /// Lets the codec measure its quality curve at fewer points, which saves the default codec some time.
    ///
    /// The plan is nearly as good, but its expected quality can be off by some tenths of a dB. It is also another plan,
    /// so packets that are made with and without this setting cannot be mixed.
    #[must_use]
    pub fn quick(self, quick: bool) -> Self {
        Self { quick, ..self }
    }

    /// What shares the protection among the streams. The default is [`Fast`].
    ///
    /// Only the scheme `ulp` uses it.
    #[must_use]
    pub fn allocator(self, allocator: impl Allocator + Send + Sync + 'static) -> Self {
        Self { allocator: Arc::new(allocator), ..self }.noting(Setting::Allocator)
    }

    /// What chooses the code of each packet. The default is a [`LocalSearch`](crate::allocators::rates::LocalSearch)
    /// on the curve of the stream that is sent.
    ///
    /// Only the scheme `turbo` uses it.
    #[must_use]
    pub fn rate_allocator(self, allocator: impl RateAllocator + Send + Sync + 'static) -> Self {
        Self { rate_allocator: Some(Arc::new(allocator)), ..self }.noting(Setting::RateAllocator)
    }

    /// What the allocator aims for. The default is [`Objective::Quality`]: for a picture, expected PSNR.
    ///
    /// Only the schemes `ulp` and `turbo` use it.
    #[must_use]
    pub fn objective(self, objective: Objective) -> Self {
        Self { objective, ..self }.noting(Setting::Objective)
    }

    /// Demands that some picture arrives with at least this probability.
    ///
    /// Schemes other than `ulp` cannot promise that, and refuse to send.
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
    ///
    /// Packets of the scheme `turbo` have no header, so it ignores this.
    #[must_use]
    pub fn profile(self, profile: Profile) -> Self {
        Self { profile, ..self }.noting(Setting::Profile)
    }

    /// Puts the sender's name in every packet, at a cost of its length and one byte.
    #[must_use]
    pub fn callsign(self, callsign: Callsign) -> Self {
        Self { callsign: Some(callsign), ..self }
    }

    /// Sends up to [`MAX_NOTE_BYTES`](crate::MAX_NOTE_BYTES) of text ahead of the picture or file, under the
    /// strongest protection, at a cost of its length and two bytes. [`Reception::note`](crate::Reception::note)
    /// gives it back. An empty note is not sent.
    ///
    /// Only the schemes `ulp` and `turbo` have room for one. A receiver of version 0.1.0 refuses packets with a note.
    #[must_use]
    pub fn note(self, note: impl Into<String>) -> Self {
        Self { note: Some(note.into()).filter(|note| !note.is_empty()), ..self }
    }

    /// Makes only these packets. In the scheme `ulp` they may go past the planned ones: up to index 255, or to
    /// 65,535 if more than 256 were planned. A range that runs backwards is refused when sending.
    #[must_use]
    pub fn indices(self, indices: Range<usize>) -> Self {
        Self { indices, ..self }
    }

    /// The limits on a picture's size and on the bytes of its packets.
    #[must_use]
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    fn noting(mut self, setting: Setting) -> Self {
        self.given.insert(setting);
        self
    }

    /// The settings that this sender was given, and that its scheme has no use for.
    ///
    /// ```
    /// use ulp::{Codec, Scheme, Sender, Setting};
    ///
    /// let sender = Sender::new(64, 256)?.codec(Codec::JPEG2000);
    /// assert_eq!(sender.ignored(), []);
    /// assert_eq!(sender.scheme(Scheme::Pzw).ignored(), [Setting::Codec]);
    /// # Ok::<(), ulp::Error>(())
    /// ```
    pub fn ignored(&self) -> Vec<Setting> {
        self.given.iter().copied().filter(|&setting| self.scheme.ignores(setting)).collect()
    }

    /// A receiver that is told all that it needs to read this sender's packets: the profile, the scheme, the number
    /// of packets and the codec. It has the same limits.
    pub fn receiver(&self) -> Receiver {
        let receiver = Receiver::new().profile(self.profile).scheme(self.scheme);
        let receiver = receiver.packets(self.packets).limits(self.limits);
        match &self.codec {
            Some(codec) => receiver.codec(Arc::clone(codec)),
            None => receiver,
        }
    }

    /// Codes and protects a picture.
    ///
    /// # Errors
    /// The settings do not fit together, the packets are too small, or a limit is passed.
    pub fn send(&self, picture: &Picture) -> Result<Transmission, Error> {
        self.check_picture(picture)?;
        if self.note.is_some() && self.scheme.ignores(Setting::Codec) {
            return Err(Error::NotInScheme { scheme: self.scheme.name(), what: "room for a note" });
        }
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
        let note_bytes = self.note_header(CodecId::RAW)?.len();
        let loss = self.pmf()?;
        let likely_bytes = likely_bytes(&loss, payload_bytes)?.saturating_sub(note_bytes);
        let (max_bytes, hints) =
            (self.packets * payload_bytes, self.hints().likely_bytes(likely_bytes));
        // If no plan can be made, the error comes when the stream is sent.
        let forecast =
            |curve: &_| received_prefixes(self, &loss, note_bytes, curve).unwrap_or_default();
        Ok(self.source()?.encode_with_forecast(picture, max_bytes, hints, &forecast)?)
    }

    /// Protects a progressive stream of any kind, from the coder numbered `codec`. The tail that is not worth its
    /// place is left out.
    ///
    /// # Errors
    /// As [`send`](Self::send), or the curve goes on past the stream, or the scheme takes only pictures. A
    /// file is refused if it holds packets that a receiver would take for those that carry it.
    pub fn send_stream(&self, codec: CodecId, stream: &Encoded) -> Result<Transmission, Error> {
        let (curve_bytes, file_bytes) = (stream.curve.useful_bytes(), stream.bytes.len());
        if curve_bytes > file_bytes {
            return Err(Error::CurveTooLong { curve_bytes, file_bytes });
        }
        self.check_size()?;
        let (method, header) = (self.scheme.method(), self.note_header(codec)?);
        let sent = match self.note {
            Some(_) => method.send_stream(self, note::NOTED, &note::prepend(&header, stream)?)?,
            None => method.send_stream(self, codec, stream)?,
        };
        if codec == CodecId::RAW && holds_packets(&sent) {
            return Err(Error::HoldsPackets);
        }
        Ok(Transmission { note_bytes: header.len(), ..sent })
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

    /// What goes before a stream of this codec: nothing, unless there is a note.
    fn note_header(&self, codec: CodecId) -> Result<Vec<u8>, Error> {
        self.note.as_ref().map_or(Ok(Vec::new()), |text| note::header(text, codec))
    }

    fn check_picture(&self, picture: &Picture) -> Result<(), Error> {
        self.limits.decoding().check(picture.shape().pixels() as u64).map_err(Error::of_decoder)?;
        self.check_size()
    }

    fn check_size(&self) -> Result<(), Error> {
        let Range { start, end } = self.indices;
        if start > end {
            return Err(Error::BackwardIndices { start, end });
        }
        let packets = self.packets.max(self.indices.end.min(1 << 16));
        self.limits.check_bytes(packets as u64 * self.packet_bytes as u64)
    }

    pub(crate) fn hints(&self) -> EncodeHints {
        EncodeHints::default().quick_curve(self.quick)
    }

    /// The objective on the stream's true curve. A plan may be made on a stand-in, but is reported on this.
    pub(crate) fn reported_curve(&self, stream: &Encoded) -> Result<Option<QualityCurve>, Error> {
        Ok(stream.true_curve().map(|curve| self.objective.curve(curve)).transpose()?)
    }

    pub(crate) fn format(&self) -> Result<Format, Error> {
        Ok(Format::new(self.profile, self.packets, self.packet_bytes, self.callsign)?)
    }

    pub(crate) fn source(&self) -> Result<&SharedCodec, Error> {
        self.codec.as_ref().ok_or(Error::NoCodec)
    }

    pub(crate) fn pmf(&self) -> Result<LossPmf, Error> {
        let is_ignored = self.scheme.ignores(Setting::BitErrorRate);
        let bit_error_rate = if is_ignored { 0.0 } else { self.bit_error_rate };
        let loss =
            WrongBits::new(&*self.loss, bit_error_rate, self.packet_bytes)?.pmf(self.packets)?;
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

/// Whether standard packets have others within them, as when a capture is sent with its bytes in order. Only the start
/// is searched, since a long search would find some by chance.
fn holds_packets(sent: &Transmission) -> bool {
    let mut found = false;
    for packet in sent.iter().take(8).filter(|_| sent.tag.is_some()) {
        let inside = &packet[1..packet.len().min(4096)];
        Deframer::new(Framing::Raw, Boundaries::Standard)
            .push(inside, |inner| found |= Packet::parse(inner).is_ok());
    }
    found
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
