//! Calls to the runtime's helpers, and the words of the worker through which they pass more.

use cranelift_codegen::ir::{InstBuilder, Value};

use super::Emitter;
use crate::native::stubs::{self, Stub, offset};

impl Emitter<'_, '_> {
    pub(super) fn load_register(&mut self, offset: i32) -> Value {
        stubs::load_register(&mut self.builder, offset)
    }

    pub(super) fn store_register(&mut self, offset: i32, value: Value) {
        stubs::store_register(&mut self.builder, offset, value);
    }

    pub(super) fn store_arguments(&mut self, words: &[Value]) {
        for (index, &word) in words.iter().enumerate() {
            self.store_register(offset::argument(index), word);
        }
    }

    /// Calls a function of [`boundary`](crate::native::boundary), passing it the machine and `arguments`.
    /// The result means nothing if the helper has none.
    pub(super) fn call_helper(&mut self, helper: *const (), arguments: &[Value]) -> Value {
        let signature = self.builder.import_signature(stubs::signature(
            self.host_convention,
            1 + arguments.len(),
            1,
        ));
        let machine = self.load_register(offset::MACHINE);
        let helper = self.constant(helper.expose_provenance() as u64);
        let call =
            self.builder.ins().call_indirect(signature, helper, &[&[machine], arguments].concat());
        self.reload_top();
        self.builder.inst_results(call)[0]
    }

    /// The same for a rare call that rejoins hot code, which then need not save its registers.
    pub(super) fn call_helper_rarely(&mut self, helper: *const (), operand: Option<Value>) {
        operand.into_iter().for_each(|operand| self.store_register(offset::OPERAND, operand));
        let stub =
            self.batch.import_stub(Stub::Preserving(helper.expose_provenance()), self.builder.func);
        self.builder.ins().call(stub, &[]);
        self.reload_top();
    }
}
