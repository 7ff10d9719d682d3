use ulp::{Error, Picture};

/// How near a received picture is to the original.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// The PSNR over all samples.
    pub psnr_db: f64,
    /// The sum of the squared differences of all samples.
    pub squared_error: u64,
    /// Whether there was a picture at all.
    pub has_picture: bool,
}

impl Score {
    /// Scores what a receiver shows. A reception that gave no picture is scored as if it showed plain mid-grey.
    ///
    /// # Errors
    /// The two pictures differ in shape.
    pub fn new(original: &Picture, received: Option<&Picture>) -> Result<Self, Error> {
        let squared_error = match received {
            Some(picture) => ulp::squared_error(original, picture)?,
            None => ulp::squared_error(original, &Picture::mid_grey(original.shape()))?,
        };
        let psnr_db = original.shape().psnr_db(squared_error as f64);
        Ok(Self { psnr_db, squared_error, has_picture: received.is_some() })
    }
}
