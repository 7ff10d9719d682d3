//! Allocators, loss models and coders that are written in Python, behind the libraries' traits.
//!
//! Each holds an adapter from `package/ulp/_parts.py`, which checks what the user's code returns.

use std::sync::Arc;

use pyo3::{prelude::*, types::PyBytes};
use ulp::{
    Allocation, Allocator, Assignment, CodecId, DecodeLimits, Encoded, LossEstimator, LossPmf,
    ModelError, Picture, Problem, ProgressiveSource, SourceError, loss::Exponential, rand::Rng,
};

use crate::{
    arrays::{self, Curve},
    errors::{Failure, Result, call_back, without_gil},
    options::{Options, extract},
};

pub(crate) type SharedLoss = Arc<dyn LossEstimator + Send + Sync>;

/// A loss model as the command line spells it. Any file that it names is read once, here.
#[pyclass(frozen, module = "ulp._native")]
pub(crate) struct NamedLoss(ulp_files::LossModel);

#[pymethods]
impl NamedLoss {
    #[new]
    fn new(spelling: &str, packets: &Bound<'_, PyAny>) -> Result<Self> {
        let (py, packets) = (packets.py(), extract("packets", packets)?);
        ulp::check_packets(packets)?;
        without_gil(py, || Ok(Self(ulp_files::read_loss_model(spelling, packets)?)))
    }

    /// How its file was understood.
    #[getter]
    fn remark(&self) -> Option<&str> {
        self.0.note.as_deref()
    }
}

/// The model of the keyword `loss`.
pub(crate) fn loss(options: &Options<'_>) -> Result<SharedLoss> {
    let Some(model) = options.object("loss")? else { return Ok(Arc::new(Exponential::default())) };
    Ok(match model.cast::<NamedLoss>() {
        Ok(named) => named.get().0.estimator.clone(),
        Err(_) => Arc::new(PythonLoss(model.unbind())),
    })
}

struct PythonLoss(Py<PyAny>);

impl LossEstimator for PythonLoss {
    fn pmf(&self, packets: usize) -> std::result::Result<LossPmf, ModelError> {
        let weights =
            call_back(|py| Ok(self.0.call_method1(py, "pmf", (packets,))?.extract(py)?));
        LossPmf::from_weights(weights)?.pmf(packets)
    }

    fn sample(
        &self,
        packets: usize,
        rng: &mut dyn Rng,
    ) -> std::result::Result<Vec<bool>, ModelError> {
        let drawn = call_back(|py| {
            let model = self.0.bind(py);
            if !model.getattr("draws")?.is_truthy()? {
                return Ok(None);
            }
            Ok(Some(model.call_method1("sample", (packets, rng.next_u64()))?.extract()?))
        });
        drawn.map_or_else(|| self.pmf(packets)?.sample(packets, rng), Ok)
    }
}

pub(crate) struct PythonAllocator(pub(crate) Py<PyAny>);

impl Allocator for PythonAllocator {
    fn allocate(&self, problem: &Problem<'_>) -> std::result::Result<Allocation, ModelError> {
        let (packets, streams) = (problem.packets(), problem.streams());
        let fec = call_back(|py| {
            let curve = arrays::of_curve(py, problem.curve(), packets * streams)?;
            let pmf = arrays::of_floats(py, problem.loss().probabilities().iter().copied())?;
            extract("the allocator's answer", &self.0.bind(py).call1((curve, pmf, streams))?)
        });
        let assignment = Assignment::new(packets, fec)?;
        match problem.floor() {
            Some(floor) if !problem.admits(&assignment) => Err(ModelError::refused(format!(
                "the allocator's answer misses the floor: any {} packets must give the first {} bytes",
                floor.received, floor.bytes
            ))),
            _ => Ok(assignment.into()),
        }
    }
}

pub(crate) struct PythonCodec {
    id: CodecId,
    adapter: Py<PyAny>,
}

impl PythonCodec {
    /// The numbers below this are the project's own.
    const FIRST_ID: u8 = 128;

    pub(crate) fn new(adapter: Bound<'_, PyAny>) -> Result<Self> {
        let id: i64 = extract("the codec's id", &adapter.getattr("id")?)?;
        match u8::try_from(id) {
            Ok(id @ Self::FIRST_ID..) => Ok(Self { id: CodecId(id), adapter: adapter.unbind() }),
            _ => Err(Failure::option(format!("the codec's id is {id}, but must be 128 to 255"))),
        }
    }
}

impl ProgressiveSource for PythonCodec {
    type Item = Picture;

    fn id(&self) -> CodecId {
        self.id
    }

    fn encode(
        &self,
        picture: &Picture,
        max_bytes: usize,
    ) -> std::result::Result<Encoded, SourceError> {
        Ok(call_back(|py| {
            let arguments = (arrays::of_picture(py, picture)?, max_bytes);
            let (stream, curve): (Bound<'_, PyAny>, Curve) =
                self.adapter.bind(py).call_method1("encode", arguments)?.extract()?;
            Ok(Encoded::new(arrays::bytes_of(&stream)?.to_vec(), curve.read()?))
        }))
    }

    fn decode(
        &self,
        prefix: &[u8],
        limits: DecodeLimits,
    ) -> std::result::Result<Option<Picture>, SourceError> {
        Ok(call_back(|py| {
            let array =
                self.adapter.bind(py).call_method1("decode", (PyBytes::new(py, prefix),))?;
            (!array.is_none()).then(|| arrays::picture_of(&array, limits.max_size)).transpose()
        }))
    }
}
