//! Native code.

use crate::analysis::Anchor;
use crate::program::Program;
use crate::sweep::{Outcome, Sweep};

pub struct Native {}
#[derive(Default)]
pub struct NativeState {}

impl Native {
    pub fn compile(_: &Program, _: Anchor) -> Option<Native> {
        None
    }
    pub fn memory_usage(&self) -> usize {
        0
    }
    pub fn code_size(&self) -> usize {
        0
    }
}
impl NativeState {
    pub fn prepare(&mut self, _: &Native) {}
    pub fn memory_held(&self) -> usize {
        0
    }
    #[allow(clippy::too_many_arguments, clippy::ptr_arg)]
    pub fn run(
        &mut self,
        _: &Native,
        _: &Program,
        _: &[u8],
        _: &mut Sweep,
        _: &mut isize,
        _: &mut Vec<usize>,
        _: usize,
        _: usize,
    ) -> Outcome {
        Outcome::Declined
    }
}
