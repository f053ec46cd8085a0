//! The base protocol: a header with a length, a blank line, and so many bytes of JSON.

use serde_json::Value;
use std::io::{self, BufRead, Read, Write};

const LENGTH: &[u8] = b"content-length:";
const LONGEST_MESSAGE: u64 = 16 << 20;
const LONGEST_LINE: u64 = 4 << 10;

/// Reads messages. After a fault it looks for the next `Content-Length`, wherever in a line that stands.
pub(crate) struct Reader<R> {
    input: R,
    /// The last bytes of a line that is too long to be a header's, which may be the start of one.
    carried: Vec<u8>,
    /// A fault has been reported, and no message has come since.
    is_lost: bool,
}

fn length_in(line: &[u8]) -> Option<Result<u64, String>> {
    let at = line.windows(LENGTH.len()).rposition(|window| window.eq_ignore_ascii_case(LENGTH))?;
    let value = String::from_utf8_lossy(&line[at + LENGTH.len()..]);
    let length = value.trim().parse().ok().filter(|&length| length <= LONGEST_MESSAGE);
    Some(
        length.ok_or_else(|| format!("the Content-Length `{:.40}` is no number up to {LONGEST_MESSAGE}", value.trim())),
    )
}

impl<R: BufRead> Reader<R> {
    pub(crate) fn new(input: R) -> Self {
        Reader { input, carried: Vec::new(), is_lost: false }
    }

    /// The end of the next line; none at the end of the input.
    fn line(&mut self) -> Option<Vec<u8>> {
        loop {
            let mut line = std::mem::take(&mut self.carried);
            (&mut self.input).take(LONGEST_LINE).read_until(b'\n', &mut line).ok().filter(|&count| count > 0)?;
            if line.ends_with(b"\n") {
                return Some(line);
            }
            self.carried = line.split_off(line.len().saturating_sub(64));
        }
    }

    fn header(&mut self) -> Option<Result<u64, String>> {
        let (mut length, mut has_fields) = (None, false);
        loop {
            let line = self.line()?;
            match (line.trim_ascii().is_empty(), length.take()) {
                (false, earlier) => (length, has_fields) = (length_in(&line).or(earlier), true),
                (true, Some(length)) => return Some(length),
                (true, None) if has_fields && !self.is_lost => {
                    return Some(Err("a header has no Content-Length".into()));
                }
                (true, None) => {}
            }
        }
    }
}

impl<R: BufRead> Iterator for Reader<R> {
    /// A message, or what is wrong with it.
    type Item = Result<Value, String>;

    fn next(&mut self) -> Option<Self::Item> {
        let message = match self.header()? {
            Ok(length) => {
                let mut content = Vec::new();
                (&mut self.input)
                    .take(length)
                    .read_to_end(&mut content)
                    .ok()
                    .filter(|&count| count as u64 == length)?;
                serde_json::from_slice(&content).map_err(|error| format!("a message is not JSON: {error}"))
            }
            Err(fault) => Err(fault),
        };
        self.is_lost = message.is_err();
        Some(message)
    }
}

pub(crate) fn write(output: &mut dyn Write, message: &Value) -> io::Result<()> {
    let json = message.to_string();
    output.write_all(format!("Content-Length: {}\r\n\r\n{json}", json.len()).as_bytes())?;
    output.flush()
}

#[cfg(test)]
mod tests {
    use super::Reader;

    fn read(input: &str) -> Vec<String> {
        Reader::new(input.as_bytes())
            .map(|message| message.map_or_else(|_| "fault".into(), |it| it.to_string()))
            .collect()
    }

    #[test]
    fn a_length_counts_bytes_and_other_fields_are_passed_over() {
        assert_eq!(read("X-Other: 1\r\ncontent-length:4\r\nY: 2\r\n\r\n\"é\"Content-Length: 1\n\n7"), ["\"é\"", "7"]);
    }

    #[test]
    fn the_message_after_a_fault_is_read() {
        let long = format!("Content-Length: 99999999999\r\n\r\n{}", "x".repeat(8183));
        for bad in
            ["Content-Length: 3\r\n\r\n[1, 2, 3]", "Content-Length: many\r\n\r\n{}", "Hello\r\n\r\n{}\r\n\r\n", &long]
        {
            assert_eq!(read(&format!("{bad}Content-Length: 1\r\n\r\n7")), ["fault", "7"], "{bad:.40}");
        }
    }
}
