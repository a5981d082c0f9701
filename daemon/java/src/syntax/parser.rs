//! Runs tree-sitter within bounds of time and memory.
//!
//! Its recovery from some runs of errors is quadratic, which a deadline cuts short. One step cannot be
//! interrupted: if the input ends while much is still open, it tries every reading of that part at once, and
//! 70 KB can take gigabytes. So a long file is followed by a probe, and the parser is shown the end only after
//! the probe has proved that nothing is open.

use super::SyntaxError;
use super::limits;
use super::outline::Outline;
use crate::ir::Span;
use cpu_time::ThreadTime;
use std::cell::{Cell, RefCell};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};
use tree_sitter::{Language, ParseOptions, ParseState, Parser, Tree};

/// The grammar allows both a statement and a method only at the top level.
const PROBE: &[u8] = b"\nif(x){}void x(){}";

/// Shorter files are cheap to parse at their worst.
const MIN_TOKENS_TO_PROBE: usize = 3000;

/// The probe's own errors may close what a broken file left open.
const PROBE_ATTEMPTS: usize = 8;

pub(super) fn language() -> Language {
    Language::new(tree_sitter_java::LANGUAGE)
}

thread_local! {
    static PARSER: RefCell<Parser> = {
        let mut parser = Parser::new();
        parser.set_language(&language()).expect("the grammar suits this tree-sitter");
        RefCell::new(parser)
    };
}

/// The tree may have nodes past the end of the outline, which are to be ignored.
pub(super) fn parse(outline: &Outline, tokens: usize) -> Result<Tree, SyntaxError> {
    PARSER.with_borrow_mut(|parser| {
        let mut run = Run {
            parser,
            outline: &outline.bytes,
            end: outline.bytes.len(),
            served: Cell::new(0),
            reached: 0,
            started: (Instant::now(), ThreadTime::now()),
            time_limit: limits::parse_time(tokens),
        };
        let is_safe = tokens < MIN_TOKENS_TO_PROBE || run.probe();
        let tree = if is_safe { run.resume(|_| false) } else { None };
        let start = outline.origin(run.reached);
        // Otherwise it would go on with this file when given the next.
        parser.reset();
        tree.ok_or_else(|| {
            SyntaxError::new(
                Span { start, end: start },
                "gave up here, after too many syntax errors",
            )
        })
    })
}

struct Run<'a> {
    parser: &'a mut Parser,
    outline: &'a [u8],
    /// Where the input ends. The probe repeats from the end of the outline to here.
    end: usize,
    /// How much of the input the parser has been handed.
    served: Cell<usize>,
    reached: usize,
    started: (Instant, ThreadTime),
    time_limit: Duration,
}

impl Run<'_> {
    /// Parses the outline and some repetitions of the probe, and tells whether the last ones had no error.
    fn probe(&mut self) -> bool {
        let length = self.outline.len();
        self.end = usize::MAX;
        self.resume(|offset| offset > length);
        if self.reached <= length {
            return false;
        }
        // Only the log tells of errors before there is a tree. It is too slow to keep for the whole file.
        let has_error = Arc::new(AtomicBool::new(false));
        let flag = has_error.clone();
        self.parser.set_logger(Some(Box::new(move |_, line| {
            if ["detect_error", "recover", "skip_token"].iter().any(|event| line.starts_with(event))
            {
                flag.store(true, Ordering::Relaxed);
            }
        })));
        let is_at_top_level = (0..PROBE_ATTEMPTS).any(|_| {
            let goal = self.reached + 2 * PROBE.len();
            self.resume(|offset| offset > goal);
            !has_error.swap(false, Ordering::Relaxed) && self.reached > goal
        });
        self.parser.set_logger(None);
        self.end = self.served.get();
        is_at_top_level
    }

    /// Goes on until the input ends, which gives the tree, or until told to pause, or until time runs out.
    fn resume(&mut self, should_pause: impl Fn(usize) -> bool) -> Option<Tree> {
        let Run { outline, end, ref served, started: (wall, processor), time_limit, .. } = *self;
        let mut read = |offset: usize, _| {
            let chunk = match offset.checked_sub(outline.len()) {
                None => &outline[offset..],
                Some(beyond) if offset < end => &PROBE[beyond % PROBE.len()..],
                Some(_) => &[],
            };
            served.set(served.get().max(offset + chunk.len()));
            chunk
        };
        let mut on_progress = |state: &ParseState| {
            self.reached = state.current_byte_offset();
            // Processor time counts, so that a busy machine changes nothing. The wall clock is cheaper to read.
            let is_late = wall.elapsed() > time_limit && processor.elapsed() > time_limit;
            if is_late || should_pause(self.reached) {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        };
        self.parser.parse_with_options(
            &mut read,
            None,
            Some(ParseOptions::new().progress_callback(&mut on_progress)),
        )
    }
}
