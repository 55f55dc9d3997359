//! Rewrites what simulators write into the plain VCD of Verilog 2001, which is all that the `vcd` crate takes.

use std::collections::HashSet;
use std::io::{self, BufRead, ErrorKind, Read};

use crate::capture::unpack::Bytes;

const LONGEST_WORD: usize = 1 << 24;

/// It gives one command at a time, and counts the lines of the original.
pub struct Plain {
    bytes: Bytes,
    /// The line of the last word, and that on which the last command began.
    word_line: u64,
    line: u64,
    word: Vec<u8>,
    command: Vec<u8>,
    taken: usize,
    /// The codes of the variables whose changes are passed on. Most of a dump is of no interest, and slow to parse.
    pub watched: HashSet<Vec<u8>>,
}

impl Plain {
    pub fn new(bytes: Bytes) -> Self {
        Self { bytes, word_line: 1, line: 1, word: Vec::new(), command: Vec::new(), taken: 0, watched: HashSet::new() }
    }

    pub fn line(&self) -> u64 {
        self.line
    }

    /// Reads the next word, which is empty at the end of the file.
    fn read_word(&mut self) -> io::Result<()> {
        self.word.clear();
        loop {
            let bytes = self.bytes.fill_buf()?;
            let spaces = if self.word.is_empty() { bytes.len() - bytes.trim_ascii_start().len() } else { 0 };
            let (spaces, rest) = bytes.split_at(spaces);
            let length = rest.iter().position(u8::is_ascii_whitespace).unwrap_or(rest.len());
            self.word_line += spaces.iter().filter(|&&byte| byte == b'\n').count() as u64;
            self.word.extend(&rest[..length]);
            let (used, is_whole) = (spaces.len() + length, length < rest.len() || bytes.is_empty());
            self.bytes.consume(used);
            if self.word.len() > LONGEST_WORD {
                return Err(io::Error::other("a word has no end"));
            } else if is_whole {
                return Ok(());
            }
        }
    }

    /// The first few words up to `$end`.
    fn read_arguments(&mut self) -> io::Result<Vec<String>> {
        let mut words = Vec::new();
        loop {
            self.read_word()?;
            match &self.word[..] {
                b"" => return Err(ErrorKind::UnexpectedEof.into()),
                b"$end" => return Ok(words),
                word if words.len() < 16 => words.push(String::from_utf8_lossy(word).into_owned()),
                _ => {}
            }
        }
    }

    /// Rewrites the command that starts with the current word. It leaves nothing of one that does not matter.
    fn rewrite(&mut self) -> io::Result<()> {
        match self.word[0] {
            b'$' => self.rewrite_keyword()?,
            b'b' | b'B' => {
                self.command.extend(&self.word);
                self.read_word()?;
                if self.word.is_empty() {
                    return Err(ErrorKind::UnexpectedEof.into());
                } else if self.watched.contains(&self.word) {
                    self.command[1..].iter_mut().for_each(|value| *value = level(*value).unwrap_or(*value));
                    self.command.push(b' ');
                    self.command.extend(&self.word);
                } else {
                    self.command.clear();
                }
            }
            b'r' | b'R' | b's' | b'S' => self.read_word()?,
            first => match level(first) {
                Some(_) if !self.watched.contains(&self.word[1..]) => {}
                level => self.command.extend([level.unwrap_or(first)].iter().chain(&self.word[1..])),
            },
        }
        Ok(())
    }

    fn rewrite_keyword(&mut self) -> io::Result<()> {
        let keyword = String::from_utf8_lossy(&self.word).into_owned();
        if keyword.starts_with("$dump") || keyword == "$end" {
            // The values inside are changes like any others.
            return Ok(());
        }
        // SystemVerilog and VHDL have more kinds of scope and of variable, and names with several indices.
        let command = match (keyword.as_str(), &self.read_arguments()?[..]) {
            ("$scope", [_, name @ ..]) => {
                format!("$scope module {} $end", if name.is_empty() { "_".into() } else { name.concat() })
            }
            ("$var", [_, size, code, name @ ..]) if !name.is_empty() => {
                format!("$var wire {size} {code} {} $end", name.concat())
            }
            ("$var" | "$timescale" | "$upscope" | "$enddefinitions", words) => {
                format!("{keyword} {} $end", words.join(" "))
            }
            _ => String::new(),
        };
        self.command.extend(command.as_bytes());
        Ok(())
    }
}

/// Verilog's value for one of Verilog's or VHDL's.
fn level(value: u8) -> Option<u8> {
    match value.to_ascii_lowercase() {
        b'0' | b'l' => Some(b'0'),
        b'1' | b'h' => Some(b'1'),
        b'x' | b'z' | b'u' | b'w' | b'-' => Some(b'x'),
        _ => None,
    }
}

impl BufRead for Plain {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.taken == self.command.len() {
            self.command.clear();
            self.taken = 0;
            self.read_word()?;
            if self.word_line == 1 && self.word.starts_with("\u{feff}".as_bytes()) {
                self.word.drain(..3);
            }
            if self.word.is_empty() {
                break;
            }
            self.line = self.word_line;
            self.rewrite()?;
            if !self.command.is_empty() {
                self.command.push(b'\n');
            }
        }
        Ok(&self.command[self.taken..])
    }

    fn consume(&mut self, bytes: usize) {
        self.taken += bytes;
    }
}

impl Read for Plain {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let bytes = self.fill_buf()?.read(out)?;
        self.consume(bytes);
        Ok(bytes)
    }
}
