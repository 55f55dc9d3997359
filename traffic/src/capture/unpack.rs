//! A file's bytes, through gzip, zstd or xz where it starts as one of them.

use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, Read};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;
use lzma_rust2::XzReader;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::error::CaptureError;

const READ_BYTES: usize = 1 << 16;
/// The most history that a packed file may ask for. `xz -9` takes 64 MiB, and `zstd --long` 128.
const MOST_WINDOW_BYTES: u32 = 1 << 28;

/// Reading a packed file that is cut off ends in [`ErrorKind::UnexpectedEof`].
pub type Bytes = Box<dyn BufRead + Send>;

pub fn open(path: &Path) -> Result<Bytes, CaptureError> {
    unpacked(path).map_err(|error| CaptureError::Unreadable { file: path.into(), cause: error.to_string() })
}

/// The first `length` bytes, or as many as there are.
pub fn start(path: &Path, length: u64) -> Result<Vec<u8>, CaptureError> {
    let mut start = Vec::new();
    match open(path)?.take(length).read_to_end(&mut start) {
        Err(error) if start.is_empty() => {
            Err(CaptureError::Damaged { file: path.into(), packets: 0, cause: error.to_string() })
        }
        // The reader will meet a later fault itself, and can say where it is.
        _ => Ok(start),
    }
}

fn unpacked(path: &Path) -> io::Result<Bytes> {
    fn buffered(bytes: impl Read + Send + 'static) -> Bytes {
        Box::new(BufReader::with_capacity(READ_BYTES, bytes))
    }
    if !path.metadata()?.is_file() {
        return Err(io::Error::other("it is read more than once, so it cannot be a pipe, a device or a folder"));
    }
    let mut file = BufReader::with_capacity(READ_BYTES, File::open(path)?);
    Ok(match file.fill_buf()? {
        [0x1f, 0x8b, ..] => buffered(MultiGzDecoder::new(file)),
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => buffered(Zstd::new(file)),
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => buffered(XzReader::new_mem_limit(file, true, MOST_WINDOW_BYTES >> 10)),
        _ => Box::new(file),
    })
}

/// All the frames of a zstd file, with their checksums checked. The crate's own reader does neither.
struct Zstd {
    file: BufReader<File>,
    decoder: FrameDecoder,
    is_cut_off: bool,
}

impl Zstd {
    fn new(file: BufReader<File>) -> Self {
        let mut decoder = FrameDecoder::new();
        decoder.set_max_window_size(MOST_WINDOW_BYTES.into());
        Self { file, decoder, is_cut_off: false }
    }

    fn start_frame(&mut self) -> io::Result<()> {
        match self.decoder.reset(&mut self.file) {
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame { length, .. })) => {
                self.file.seek_relative(length.into())
            }
            Err(_) if self.file.fill_buf()?.is_empty() => Err(ErrorKind::UnexpectedEof.into()),
            other => other.map_err(io::Error::other),
        }
    }

    fn decode_block(&mut self) -> io::Result<()> {
        let one = || BlockDecodingStrategy::UptoBlocks(1);
        let mut decoded = self.decoder.decode_blocks(&mut self.file, one());
        if decoded.is_err() && self.file.fill_buf()?.is_empty() {
            // The decoder keeps its last window until the frame ends, so it is given an empty last block.
            self.is_cut_off = true;
            decoded = self.decoder.decode_blocks(&[1, 0, 0, 0, 0, 0, 0][..], one());
        }
        decoded.map(drop).map_err(io::Error::other)
    }
}

impl Read for Zstd {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.decoder.can_collect() == 0 {
            let stated = self.decoder.get_checksum_from_data();
            if self.is_cut_off {
                return Err(ErrorKind::UnexpectedEof.into());
            } else if !self.decoder.is_finished() {
                self.decode_block()?;
            } else if stated.is_some() && stated != self.decoder.get_calculated_checksum() {
                return Err(io::Error::other("zstd's checksum is wrong"));
            } else if self.file.fill_buf()?.is_empty() {
                return Ok(0);
            } else {
                self.start_frame()?;
            }
        }
        self.decoder.read(out)
    }
}
