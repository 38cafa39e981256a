//! The bytes of a binary array in the XML format: base64, a header, and compressed blocks.

use std::io::Read;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;

use super::numbers::NumberType;

/// How a file stores its binary arrays.
#[derive(Clone)]
pub struct Storage {
    pub big_endian: bool,
    pub header: NumberType,
    pub compressor: Option<Compressor>,
}

#[derive(Clone, Copy)]
pub enum Compressor {
    Zlib,
    Lz4,
    Lzma,
}

/// A fault, as the end of a sentence about the array.
type Fault = &'static str;

const SHORT: Fault = "is shorter than its header says; the file is truncated or damaged";
const DAMAGED: Fault = "cannot be decompressed; the file is damaged";

/// Decodes base64 with white space, and with padding inside where a header was encoded by itself.
pub fn base64(text: &[u8]) -> Result<Vec<u8>, Fault> {
    let mut bytes = Vec::new();
    for part in text.split(|&b| b == b'=') {
        let part: Vec<u8> = part.iter().copied().filter(|b| !b.is_ascii_whitespace()).collect();
        STANDARD_NO_PAD.decode_vec(part, &mut bytes).map_err(|_| "is not valid base64")?;
    }
    Ok(bytes)
}

impl Storage {
    /// The bytes that the array at the start of `data` claims to hold, unless its header is cut.
    pub fn claimed(&self, data: &[u8]) -> Option<usize> {
        let words = if self.compressor.is_some() { 3 } else { 1 };
        let header = self.header.decode(data.get(..words * self.header.width)?, self.big_endian);
        match header[..] {
            [blocks, size, last] if last > 0.0 => Some(((blocks - 1.0) * size + last) as usize),
            [blocks, size, _] => Some((blocks * size) as usize),
            _ => Some(data.len().min(header[0] as usize)),
        }
    }

    /// The content of the array that `data` starts with. It may take at most `limit` bytes.
    pub fn unpack(&self, mut data: &[u8], limit: usize) -> Result<Vec<u8>, Fault> {
        let mut header = |count: usize| {
            let bytes = data.split_off(..count.saturating_mul(self.header.width)).ok_or(SHORT)?;
            Ok(self
                .header
                .decode(bytes, self.big_endian)
                .into_iter()
                .map(|x| x as usize)
                .collect::<Vec<_>>())
        };
        let first = header(1)?[0];
        let Some(compressor) = self.compressor else {
            return data.get(..first).map(<[u8]>::to_vec).ok_or(SHORT);
        };
        let (sizes, packed_sizes) = (header(2)?, header(first)?);
        let mut bytes = Vec::new();
        for (block, &packed) in packed_sizes.iter().enumerate() {
            let size = if block + 1 == first && sizes[1] > 0 { sizes[1] } else { sizes[0] };
            if size > limit - bytes.len() {
                return Err("holds more values than the counts allow");
            }
            compressor
                .expand(data.split_off(..packed).ok_or(SHORT)?, size, &mut bytes)
                .ok_or(DAMAGED)?;
        }
        Ok(bytes)
    }
}

impl Compressor {
    /// Appends a block of `size` bytes. Memory is taken only as far as the data bear the size out.
    fn expand(self, packed: &[u8], size: usize, bytes: &mut Vec<u8>) -> Option<()> {
        const LZMA_KILOBYTES: u32 = 1 << 17;
        let (start, most) = (bytes.len(), size as u64 + 1);
        let length = match self {
            Self::Zlib => {
                flate2::bufread::ZlibDecoder::new(packed).take(most).read_to_end(bytes).ok()
            }
            Self::Lzma => lzma_rust2::XzReader::new_mem_limit(packed, false, LZMA_KILOBYTES)
                .take(most)
                .read_to_end(bytes)
                .ok(),
            Self::Lz4 => {
                // LZ4 cannot expand data more than 255 times.
                bytes.resize(start + size.min(packed.len().saturating_mul(255)), 0);
                lz4_flex::block::decompress_into(packed, &mut bytes[start..]).ok()
            }
        };
        (length == Some(size)).then_some(())
    }
}
