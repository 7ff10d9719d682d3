//! The body of an answer. A file goes out piece by piece, so a viewer that stalls holds one piece at most.

use std::{
    fs::File,
    io::{self, Read},
    mem,
    pin::Pin,
    task::{Context, Poll},
};

use hyper::body::{Bytes, Frame, SizeHint};

const PIECE_BYTES: u64 = 64 << 10;

#[derive(Debug)]
pub(super) enum Body {
    Bytes(Bytes),
    File(io::Take<File>),
}

impl Body {
    fn bytes_left(&self) -> u64 {
        match self {
            Self::Bytes(bytes) => bytes.len() as u64,
            Self::File(file) => file.limit(),
        }
    }

    fn next_piece(&mut self) -> io::Result<Bytes> {
        match self {
            Self::Bytes(bytes) => Ok(mem::take(bytes)),
            Self::File(file) => {
                let mut piece = vec![0; file.limit().min(PIECE_BYTES) as usize];
                file.read_exact(&mut piece).map(|()| piece.into())
            }
        }
    }
}

impl hyper::body::Body for Body {
    type Data = Bytes;
    type Error = io::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        _: &mut Context<'_>,
    ) -> Poll<Option<io::Result<Frame<Bytes>>>> {
        Poll::Ready((self.bytes_left() > 0).then(|| self.next_piece().map(Frame::data)))
    }

    fn is_end_stream(&self) -> bool {
        self.bytes_left() == 0
    }

    fn size_hint(&self) -> SizeHint {
        SizeHint::with_exact(self.bytes_left())
    }
}
