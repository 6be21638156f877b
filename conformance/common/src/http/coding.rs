//! Bodies that come compressed.

use anyhow::{Context, Result, bail, ensure};
use bytes::Bytes;
use flate2::read::{DeflateDecoder, MultiGzDecoder, ZlibDecoder};
use hyper::{HeaderMap, header::CONTENT_ENCODING};
use std::io::Read;

/// The body without its `Content-Encoding`, if that comes to at most `limit` bytes.
pub fn decode(headers: &HeaderMap, body: &Bytes, limit: usize) -> Result<Bytes> {
    let coding = headers.get(CONTENT_ENCODING).and_then(|it| it.to_str().ok()).unwrap_or_default();
    let source: Box<dyn Read> = match coding.trim().to_ascii_lowercase().as_str() {
        _ if body.is_empty() => return Ok(Bytes::new()),
        "gzip" | "x-gzip" => Box::new(MultiGzDecoder::new(&body[..])),
        // Some servers leave out the zlib wrapper that the standard asks for.
        "deflate" if body[0] & 0x0f == 8 => Box::new(ZlibDecoder::new(&body[..])),
        "deflate" => Box::new(DeflateDecoder::new(&body[..])),
        "br" => Box::new(brotli_decompressor::Decompressor::new(&body[..], 4096)),
        "zstd" => bail!("the body is coded as zstd, which was not asked for"),
        _ => return Ok(body.clone()),
    };
    let mut plain = Vec::new();
    source
        .take(limit as u64 + 1)
        .read_to_end(&mut plain)
        .context("the body cannot be decompressed")?;
    ensure!(plain.len() <= limit, "the answer is larger than the limit of {limit} bytes");
    Ok(plain.into())
}
