//! The tests that the interpreter's loop does not make itself.

use super::arithmetic::{float, int};
use super::code::{Code, PrimitiveCall, Slot};
use crate::cell::Cell;
use crate::foreign::Stop;
use crate::ir::{Claim, Shape, Test, Type, Var};
use crate::machine::{Arguments, Machine};
use crate::term::header::Kind;
use crate::term::{Tag, Term};

impl Machine<'_> {
    #[inline(never)]
    pub(crate) fn test(&mut self, test: &Test, frame: &mut [Term]) -> Result<bool, Stop> {
        let lookup = |var: Var| frame[var.index()];
        match test {
            Test::CompareInts(how, left, right) => {
                return Ok(how.holds(int(left, &lookup)?, int(right, &lookup)?));
            }
            Test::CompareFloats(how, left, right) => {
                return Ok(how.holds(float(left, &lookup)?, float(right, &lookup)?));
            }
            Test::Compute(target, expr) => frame[target.index()] = self.evaluate(expr, &lookup)?,
            Test::Set(target, constant) => frame[target.index()] = *constant,
            &Test::Unpack { subject, shape: Shape::Vector(length), first } => {
                let vector = self.reveal(lookup(subject)).bound()?.as_vector();
                let Some(vector) = vector.filter(|vector| vector.len() == length as usize) else {
                    return Ok(false);
                };
                frame[first.index()..][..vector.len()].copy_from_slice(&vector.elements());
            }
            Test::Writable(subject) if is_writable(lookup(*subject).follow()) => {}
            Test::Claim(claims) if self.claim_in(frame, claims) => {}
            // The fallback does not ask what the clause waits for.
            Test::Writable(_) | Test::Claim(_) | Test::Doubt => return Err(Stop::Wait(Term::NIL)),
            _ => unreachable!("{test:?} has an instruction of its own"),
        }
        Ok(true)
    }

    fn claim_in(&mut self, frame: &mut [Term], claims: &[Claim]) -> bool {
        let mut aliases = claims.iter().filter_map(|claim| claim.alias);
        let mut outputs: Arguments =
            claims.iter().map(|claim| frame[claim.output.index()]).collect();
        let is_claimed = aliases.all(|alias| !frame[alias.index()].follow().is_reference())
            && self.claim(&mut outputs);
        claims.iter().zip(outputs).for_each(|(claim, output)| frame[claim.output.index()] = output);
        is_claimed
    }

    #[inline(always)]
    pub(super) fn test_primitive(
        &mut self,
        code: &Code,
        call: &PrimitiveCall,
        first: Slot,
        frame: &mut [Term],
    ) -> Result<bool, Stop> {
        code.gather(frame, &call.arguments, first);
        self.apply(call.primitive, &mut frame[first as usize..][..call.arguments.len()])?;
        for &(position, target) in &call.outputs {
            frame[target as usize] = frame[(first + position) as usize];
        }
        Ok(true)
    }
}

#[inline(always)]
pub(super) fn has_type(term: Term, wanted: Type) -> bool {
    let is_atom = term.bits() as u8 == Term::ATOM;
    match wanted {
        Type::Bound => !term.is_reference(),
        Type::Integer => term.is(Tag::Int),
        Type::Atom => is_atom,
        Type::Atomic => is_atom || term.is(Tag::Int),
        Type::List => term.is(Tag::List),
        Type::Float => term.object_kind() == Some(Kind::FLOAT),
        Type::Vector => matches!(term.object_kind(), Some(Kind::VECTOR | Kind::VECTOR_VERSION)),
        Type::String => matches!(term.object_kind(), Some(Kind::STRING | Kind::STRING_VERSION)),
    }
}

fn is_writable(term: Term) -> bool {
    term.is(Tag::Ref) && !Cell::of(term).is_veiled()
}
