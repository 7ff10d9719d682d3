//! The keywords that choose an allocator, and `plan`.

use pyo3::{prelude::*, types::PyString};
use ulp::{
    Allocator, Problem,
    allocators::{BuiltInAllocator, HillClimb, Objective, Pet},
};

use crate::{
    arrays::{self, Curve},
    errors::{Result, without_gil},
    options::Options,
    parts::{self, PythonAllocator},
};

/// The allocator of the scheme `ulp`.
pub(crate) fn allocator(options: &Options<'_>) -> Result<Box<dyn Allocator + Send + Sync>> {
    if let Some(own) = options.object("allocator")?
        && !own.is_instance_of::<PyString>()
    {
        return Ok(Box::new(PythonAllocator(own.unbind())));
    }
    Ok(match options.parse("allocator")?.unwrap_or_default() {
        BuiltInAllocator::HillClimb => {
            let with_distance = options.get("search_distance")?.map(HillClimb::new).transpose()?;
            Box::new(with_distance.unwrap_or_default())
        }
        BuiltInAllocator::Pet => Box::new(match options.get("priorities")? {
            Some(Priorities::Shares(shares)) => Pet::from_priorities(shares)?,
            Some(Priorities::Fragments(fragments)) => Pet::from_fragments(fragments)?,
            None => Pet::default(),
        }),
        without_settings => Box::new(without_settings),
    })
}

#[derive(FromPyObject)]
enum Priorities {
    #[pyo3(annotation = "a list of shares")]
    Shares(Vec<f64>),
    #[pyo3(annotation = "a list of (bytes, share)")]
    Fragments(Vec<(usize, f64)>),
}

/// The fields of `ulp.Plan`.
#[derive(IntoPyObject)]
pub(crate) struct Plan<'py> {
    fec: Bound<'py, PyAny>,
    expected: f64,
    bound: Option<f64>,
    data_bytes: usize,
}

#[pyfunction]
pub(crate) fn plan(curve: Curve, options: Options<'_>) -> Result<Plan<'_>> {
    let (packets, streams) = (options.require("packets")?, options.require("streams")?);
    let (loss, allocator) = (parts::loss(&options)?, allocator(&options)?);
    let objective: Objective = options.parse("objective")?.unwrap_or_default();
    let floor = options.get("floor")?;
    ulp::check_packets(packets)?;
    let (expected, allocation) = without_gil(options.py(), || {
        let (quality, pmf) = (curve.read()?, loss.pmf(packets)?);
        let curve = objective.curve(&quality)?;
        let mut problem = Problem::new(&curve, &pmf, streams)?;
        if let Some(probability) = floor {
            problem = problem.with_floor(quality.first_gain().unwrap_or(0), probability)?;
        }
        let allocation = allocator.allocate(&problem)?;
        Ok((problem.expected(&allocation.assignment), allocation))
    })?;
    Ok(Plan {
        fec: arrays::of_counts(options.py(), allocation.assignment.fec())?,
        expected: objective.value(expected),
        bound: allocation.upper_bound.map(|bound| objective.value(bound)),
        data_bytes: allocation.assignment.capacity(),
    })
}
