//! A connection's bytes, mended in two ways that hyper does not offer.

use std::io::{self, ErrorKind};
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

pub trait Io: AsyncRead + AsyncWrite + Unpin + Send {}
impl<T: AsyncRead + AsyncWrite + Unpin + Send> Io for T {}

/// Spells header names as given, and takes the end of TLS without `close_notify` for an end.
/// HTTP's own framing still shows a body that is cut short.
pub struct Stream {
    pub io: Box<dyn Io>,
    pub spellings: Arc<[String]>,
}

/// A request with its header names in these spellings. The length stays the same.
pub(crate) fn respell(bytes: &[u8], spellings: &[String]) -> Option<Vec<u8>> {
    let is_request = [&b"GET /"[..], b"POST /"].iter().any(|start| bytes.starts_with(start));
    let mut bytes = (is_request && !spellings.is_empty()).then(|| bytes.to_vec())?;
    let head = memchr::memmem::find(&bytes, b"\r\n\r\n").unwrap_or(bytes.len());
    for line in bytes[..head].split_mut(|&byte| byte == b'\n') {
        let length = line.iter().position(|&byte| byte == b':').unwrap_or(0);
        if let Some(name) =
            spellings.iter().find(|it| it.as_bytes().eq_ignore_ascii_case(&line[..length]))
        {
            line[..length].copy_from_slice(name.as_bytes());
        }
    }
    Some(bytes)
}

impl AsyncRead for Stream {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context,
        buffer: &mut ReadBuf,
    ) -> Poll<io::Result<()>> {
        match Pin::new(&mut self.io).poll_read(context, buffer) {
            Poll::Ready(Err(error)) if error.kind() == ErrorKind::UnexpectedEof => {
                Poll::Ready(Ok(()))
            }
            other => other,
        }
    }
}

impl AsyncWrite for Stream {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let respelt = respell(bytes, &self.spellings);
        Pin::new(&mut self.io).poll_write(context, respelt.as_deref().unwrap_or(bytes))
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.io).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.io).poll_shutdown(context)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_header_names_are_respelt() {
        let request = b"POST / HTTP/1.1\r\nX-Vtex: x-vtex:\r\n\r\nx-vtex: 1";
        let respelt = respell(request, &["X-VTEX".into()]).unwrap();
        assert_eq!(respelt, b"POST / HTTP/1.1\r\nX-VTEX: x-vtex:\r\n\r\nx-vtex: 1");
    }
}
