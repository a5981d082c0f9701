//! The hashes by which a finding and its origins are known again after edits.
//!
//! Baselines hold them, so what goes into each is part of that format.

use super::MAX_LINE_BYTES;
use super::code::{tokens, without_comments};
use crate::analyzed::Analyzed;
use crate::hash::mix;
use crate::source::Source;
use rustc_hash::FxHashMap;
use tainttyper_java::Name;
use tainttyper_java::info::MethodId;
use tainttyper_java::ir::{
    ClassDecl, ClassRef, FileIr, MethodDecl, Modifiers, Span, TypeRef, TypeRefKind,
};
use tainttyper_taint::finding::{Finding, Origin};
use tainttyper_taint::slot::Part;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

/// Makes equal hashes into different fingerprints, by counting them.
#[derive(Default)]
pub struct Twins(FxHashMap<u64, u64>);

impl Twins {
    pub fn tell_apart(&mut self, hash: u64) -> String {
        let occurrence = self.0.entry(hash).and_modify(|count| *count += 1).or_default();
        format!("{:016x}", mix(hash, *occurrence))
    }
}

/// Identical flaws in one member share it.
pub fn flaw(finding: &Finding, code: &str) -> u64 {
    hash_of_sink(finding, &finding.target.member_name, without_comments(code))
}

fn hash_of_sink(finding: &Finding, target: &str, code: impl Iterator<Item = char>) -> u64 {
    let (class, member) = finding.member;
    let mut text = unnumbered(class);
    for part in [&member, finding.rule.name(), finding.kind.name(), target] {
        text.extend([part, "\0"]);
    }
    text.extend(code.filter(|letter| !letter.is_whitespace()).take(MAX_LINE_BYTES));
    xxh3_64(text.as_bytes())
}

/// Anonymous classes are numbered in the order of the file, which moving code changes.
fn unnumbered(class: Name) -> String {
    let parts = class.split('$');
    parts.flat_map(|part| [part.trim_start_matches(|it: char| it.is_ascii_digit()), "$"]).collect()
}

/// Makes the hashes that need a look at declarations, and keeps what it saw.
pub struct Fingerprinter<'a> {
    analyzed: &'a Analyzed<'a>,
    scopes: FxHashMap<u32, Scopes>,
    methods: FxHashMap<(u32, MethodId), u64>,
}

impl<'a> Fingerprinter<'a> {
    pub fn new(analyzed: &'a Analyzed<'a>) -> Fingerprinter<'a> {
        Fingerprinter { analyzed, scopes: FxHashMap::default(), methods: FxHashMap::default() }
    }

    /// As [`flaw`], without the names of locals and parameters.
    pub fn shape(&mut self, finding: &Finding, span: Span, code: &str) -> String {
        let ir = self.analyzed.files[finding.at.file as usize].1.ir();
        let scopes = self.scopes.entry(finding.at.file).or_insert_with(|| Scopes::of(ir));
        let locals = scopes.locals_up_to(span);
        let (mut tokens, mut before) = (tokens(code).peekable(), ["", ""]);
        let unnamed = std::iter::from_fn(|| {
            let token = tokens.next()?;
            let is_member = matches!(before, [_, "."] | [":", ":"]) || tokens.peek() == Some(&"(");
            before = [before[1], token];
            let is_local = !is_member && locals.iter().any(|(_, name)| name.as_str() == token);
            Some(if is_local { "#" } else { token })
        });
        let target = match finding.target.slot.part {
            Part::Local | Part::Captured => "",
            _ => finding.target.member_name.as_str(),
        };
        format!("{:016x}", hash_of_sink(finding, target, unnamed.flat_map(str::chars)))
    }

    /// Only the like methods of like anonymous classes in one member share it.
    pub fn origin(&mut self, origin: &Origin, source_name: &str) -> u64 {
        let source = self.analyzed.files[origin.at.file as usize].1;
        let method = self.methods.entry((origin.at.file, origin.method));
        let method = method.or_insert_with(|| xxh3_64(full_name(source, origin).as_bytes()));
        xxh3_64_with_seed(source_name.as_bytes(), *method)
    }
}

/// Where a file's members and locals are declared, by offset.
struct Scopes {
    members: Vec<u32>,
    locals: Vec<(u32, Name)>,
}

impl Scopes {
    fn of(ir: &FileIr) -> Scopes {
        let start = |pos| ir.positions.span(pos).start;
        // Not those of local classes, whose code sees the locals around it.
        let members = ir.decls.classes.iter().flat_map(|class| {
            let methods = class.methods.iter().map(|method| method.pos);
            methods.chain(class.fields.iter().map(|field| field.pos))
        });
        let mut members: Vec<_> = members.map(start).collect();
        let mut locals: Vec<_> =
            ir.bodies.locals.iter().map(|local| (start(local.pos), local.name)).collect();
        members.sort_unstable();
        locals.sort_unstable_by_key(|&(offset, _)| offset);
        Scopes { members, locals }
    }

    /// Those of the member that the span is in.
    fn locals_up_to(&self, span: Span) -> &[(u32, Name)] {
        let earlier = &self.members[..self.members.partition_point(|&it| it <= span.start)];
        let index = |offset| self.locals.partition_point(|&(it, _)| it < offset);
        &self.locals[index(earlier.last().copied().unwrap_or(0))..index(span.end)]
    }
}

/// The origin's method with its parameters' types. A local class is named by its supertype and the member around it.
fn full_name(source: &Source, origin: &Origin) -> String {
    let ir = source.ir();
    let mut text = unnumbered(origin.member.0) + &origin.member.1;
    let declared = ir.classes().find(|(_, class)| class.name == origin.method.class);
    let Some((mut id, mut class)) = declared else { return text };
    text.extend(class.methods.get(usize::from(origin.method.index)).map(signature));
    while let (ClassRef::Local(_), Some(outer)) = (id, class.outer) {
        let supertype = class.superclass.as_ref().map(type_name).unwrap_or_default();
        let offset = ir.positions.span(class.pos).start;
        (id, class) = (outer, ir.class(outer));
        let member = member_around(source, class, offset).unwrap_or_default();
        text.extend(["\0", &supertype, "\0", &member]);
    }
    text
}

/// The method or field whose code holds the offset. An initializer block is neither.
fn member_around(source: &Source, class: &ClassDecl, offset: u32) -> Option<String> {
    let start = |pos| source.ir().positions.span(pos).start;
    let methods = class.methods.iter().filter(|it| !it.modifiers.contains(Modifiers::GENERATED));
    let methods = methods.map(|method| (start(method.pos), method.name, Some(method)));
    let fields = class.fields.iter().map(|field| (start(field.pos), field.name, None));
    let (start, name, method) =
        methods.chain(fields).filter(|it| it.0 <= offset).max_by_key(|it| it.0)?;
    let mut depth = 0;
    let has_ended = tokens(source.text.get(start as usize..offset as usize)?).any(|token| {
        depth += i32::from(matches!(token, "(" | "{")) - i32::from(matches!(token, ")" | "}"));
        depth <= 0 && (token == ";" || token == "}" && method.is_some())
    });
    (!has_ended).then(|| method.map_or_else(|| name.to_string(), signature))
}

fn signature(method: &MethodDecl) -> String {
    let types: Vec<_> = method.params.iter().map(|param| type_name(&param.ty)).collect();
    format!("{}({})", method.name, types.join(","))
}

/// Erased and unqualified, so that neither an import nor a missing jar changes it.
fn type_name(ty: &TypeRef) -> String {
    match &ty.kind {
        TypeRefKind::Primitive(primitive) => primitive.keyword().to_owned(),
        TypeRefKind::Named { path, .. } => path.last().map(Name::to_string).unwrap_or_default(),
        TypeRefKind::Array(component) => type_name(component) + "[]",
        _ => String::new(),
    }
}
