//! New objects, with what is written in their types or holds for them by default.

use super::Flows;
use super::heap::Put;
use super::shape::Shape;
use crate::lower::declarations::{
    Declaration, KNOWN, Traits, has_qualifier, plain_slot, variables,
};
use crate::slot::{Part, Slot, SlotInfo};
use crate::summary::Rule;
use tainttyper_java::info::DeclaredType;
use tainttyper_java::ir::Pos;
use tainttyper_java::types::Type;

impl Flows<'_> {
    /// An object before its constructor has run.
    pub fn blank_object(&mut self, ty: &Type, written: Option<&DeclaredType>, pos: Pos) -> Shape {
        let object = match written.filter(|written| has_qualifier(&written.annotations)) {
            Some(written) => self.fresh_as_written(&self.anonymous_declaration(ty, written), pos),
            None => self.fresh_element(ty, None),
        };
        if let Some(class) = self.decls.info(object.class).filter(|_| object.is(Traits::ANNOTATED))
        {
            self.output.add_constructed(class.name);
            self.expose_type_variables(&class, pos);
            self.enclose(&class, pos);
            let site = self.site(pos, Rule::Cast);
            for (variable, arg) in variables(&class).zip(self.args(object)) {
                let cast = self.casts_to(variable, pos);
                let cast = self.read(cast);
                self.write_everywhere(arg, Put::new(cast, site));
            }
        }
        object
    }

    /// A type that is written within an expression.
    pub fn anonymous_declaration<'t>(
        &self,
        ty: &'t Type,
        written: &'t DeclaredType,
    ) -> Declaration<'t> {
        let slot = plain_slot(self.member.0, Slot::NO_MEMBER, Part::Local, KNOWN.empty);
        Declaration::new(ty, &written.annotations, slot)
    }

    /// Names a language construct as the origin of taint.
    pub fn construct(&self, name: &str) -> SlotInfo {
        let name = if self.decls.options.no_untainted_defaults { name.into() } else { KNOWN.empty };
        plain_slot(self.member.0, Slot::NO_MEMBER, Part::Local, name)
    }

    /// One of the defaults of the paper's section 4.2.
    pub fn untainted_by_default(&mut self, ty: &Type, origin: SlotInfo) -> Shape {
        let value =
            self.decls.options.no_untainted_defaults.then(|| self.unknown(origin, self.pos));
        self.fresh(ty, value.flatten())
    }
}
