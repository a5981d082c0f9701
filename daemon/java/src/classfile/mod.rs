//! Reads class files (JVMS chapter 4) as far as a compiler would: declarations, and no code.
//!
//! [`decode`] is the entry point. The bytes are not trusted: whatever they hold, the result is a class or an
//! error, within bounded time and memory.

mod annotation;
mod attributes;
mod member;
mod module;
pub(crate) mod pool;
pub(crate) mod reader;
mod signature;

pub use module::{ModuleInfo, decode_module};

use crate::Name;
use crate::info::{ClassInfo, Classes};
use crate::ir::{ClassKind, Modifiers};
use crate::types::Type;
use annotation::Target;
use attributes::{Attributes, InnerClasses};
use pool::Pool;
use reader::Reader;
use signature::{Scope, SignatureParser};

/// What is wrong with the bytes of a class file, a jar or a JDK image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Malformed(pub &'static str);

impl std::fmt::Display for Malformed {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(self.0)
    }
}

impl std::error::Error for Malformed {}

type Result<T> = std::result::Result<T, Malformed>;

mod access {
    pub const STATIC: u16 = 0x0008;
    pub const BRIDGE: u16 = 0x0040;
    pub const VARARGS: u16 = 0x0080;
    pub const INTERFACE: u16 = 0x0200;
    pub const SYNTHETIC: u16 = 0x1000;
    pub const ANNOTATION: u16 = 0x2000;
    pub const ENUM: u16 = 0x4000;
    pub const MANDATED: u16 = 0x8000;
}

/// Decodes one class. `enclosing` is asked for the classes around it, if it uses their type variables.
pub fn decode(bytes: &[u8], enclosing: &dyn Classes) -> Result<ClassInfo> {
    let file = ClassFile::read(bytes)?;
    let inner_classes = InnerClasses::read(&file.pool, file.attributes.inner_classes)?;
    let name = file.pool.class(file.this)?;
    let nesting = inner_classes.get(name);
    let flags = nesting.map_or(file.flags, |nesting| nesting.flags);
    let (local_to, enclosing_method) = file.attributes.enclosing_method(&file.pool)?.unzip();
    let outer = nesting.and_then(|nesting| nesting.outer).or(local_to);
    let outer = outer.filter(|outer| outer.len() < name.len());
    let mut decoder = Decoder {
        pool: &file.pool,
        inner_classes: &inner_classes,
        scope: Scope::new(name, outer, enclosing_method.flatten(), enclosing),
        kind: file.kind(flags),
        no_name: Name::default(),
    };
    let mut class = ClassInfo {
        name,
        package: name.rsplit_once('.').map_or_else(Name::default, |(package, _)| package.into()),
        kind: decoder.kind,
        modifiers: modifiers(flags),
        is_source: false,
        outer,
        annotations: decoder.annotations(&file.attributes)?,
        type_params: Vec::new(),
        supertypes: Vec::new(),
        fields: Vec::new(),
        methods: Vec::new(),
        members: inner_classes.members_of(name),
    };
    decoder.header(&file, &mut class)?;
    for field in file.fields.iter().filter(|field| !field.is_synthetic()) {
        class.fields.push(decoder.field(field)?);
    }
    for method in &file.methods {
        let is_hidden = method.is_synthetic() || method.flags & access::BRIDGE != 0;
        if !is_hidden && file.pool.bytes(method.name)? != b"<clinit>" {
            class.methods.push(decoder.method(method, class.methods.len() as u16)?);
        }
    }
    file.pool.check_budget()?;
    Ok(class)
}

/// The Java release that a class file was compiled for.
pub fn release(bytes: &[u8]) -> Result<u16> {
    let mut reader = Reader::new(bytes);
    if reader.u32()? != 0xCAFE_BABE {
        return Err(Malformed("it is not a class file"));
    }
    reader.u16()?;
    Ok(reader.u16()?.saturating_sub(44))
}

/// The file cut into its parts, none of them decoded yet.
struct ClassFile<'a> {
    pool: Pool<'a>,
    flags: u16,
    this: u16,
    /// The superclass, unless there is none, then the interfaces.
    supertypes: Vec<u16>,
    fields: Vec<Member<'a>>,
    methods: Vec<Member<'a>>,
    attributes: Attributes<'a>,
}

struct Member<'a> {
    flags: u16,
    name: u16,
    descriptor: u16,
    attributes: Attributes<'a>,
}

impl<'a> ClassFile<'a> {
    fn read(bytes: &'a [u8]) -> Result<ClassFile<'a>> {
        release(bytes)?;
        let mut reader = Reader::new(&bytes[8..]);
        let pool = Pool::read(&mut reader)?;
        let (flags, this, superclass) = (reader.u16()?, reader.u16()?, reader.u16()?);
        let mut supertypes = reader.list(Reader::u16)?;
        if superclass != 0 {
            supertypes.insert(0, superclass);
        }
        let fields = reader.list(|reader| Member::read(reader, &pool))?;
        let methods = reader.list(|reader| Member::read(reader, &pool))?;
        let attributes = Attributes::read(&mut reader, &pool)?;
        Ok(ClassFile { pool, flags, this, supertypes, fields, methods, attributes })
    }

    fn kind(&self, flags: u16) -> ClassKind {
        match flags {
            _ if flags & access::ANNOTATION != 0 => ClassKind::Annotation,
            _ if flags & access::INTERFACE != 0 => ClassKind::Interface,
            _ if flags & access::ENUM != 0 => ClassKind::Enum,
            _ if self.attributes.is_record => ClassKind::Record,
            _ => ClassKind::Class,
        }
    }
}

impl<'a> Member<'a> {
    fn read(reader: &mut Reader<'a>, pool: &Pool<'a>) -> Result<Member<'a>> {
        let (flags, name, descriptor) = (reader.u16()?, reader.u16()?, reader.u16()?);
        Ok(Member { flags, name, descriptor, attributes: Attributes::read(reader, pool)? })
    }

    fn is_synthetic(&self) -> bool {
        self.flags & access::SYNTHETIC != 0 || self.attributes.is_synthetic
    }
}

/// What the parts of one class share while they are decoded.
struct Decoder<'a> {
    pool: &'a Pool<'a>,
    inner_classes: &'a InnerClasses,
    scope: Scope<'a>,
    kind: ClassKind,
    /// The empty name, interned once and not for each parameter.
    no_name: Name,
}

impl Decoder<'_> {
    /// Fills in the type parameters and the supertypes.
    fn header(&mut self, file: &ClassFile, class: &mut ClassInfo) -> Result<()> {
        let generic = self.generic(&file.attributes, |parser| parser.class());
        match generic.filter(|(_, supertypes)| supertypes.len() == file.supertypes.len()) {
            Some(header) => (class.type_params, class.supertypes) = header,
            None => {
                self.scope.forget_class_variables();
                for &index in &file.supertypes {
                    class.supertypes.push(signature::plain(Type::Class(self.pool.class(index)?)));
                }
            }
        }
        for written in self.type_annotations(&file.attributes)? {
            let ty = match written.target {
                // The superclass is number 65535, and the interfaces count from 0.
                Target::Supertype(index) => {
                    class.supertypes.get_mut(usize::from(index.wrapping_add(1)))
                }
                target => self.bound(target, &mut class.type_params),
            };
            if let Some(ty) = ty {
                self.attach(written, ty);
            }
        }
        Ok(())
    }

    /// The generic signature, if there is a readable one. The JVM does not check signatures, so obfuscators
    /// and other languages' compilers get away with broken ones; the erased types then have to do.
    fn generic<T>(
        &mut self,
        attributes: &Attributes,
        parse: impl FnOnce(&mut SignatureParser) -> Result<T>,
    ) -> Option<T> {
        self.parse(attributes.signature?, parse).ok()
    }

    fn parse<T>(
        &mut self,
        index: u16,
        parse: impl FnOnce(&mut SignatureParser) -> Result<T>,
    ) -> Result<T> {
        let text = self.pool.text(index)?;
        parse(&mut SignatureParser::new(&text, &mut self.scope, self.pool))
    }
}

/// The flags that mean the same on classes, fields and methods.
fn modifiers(flags: u16) -> Modifiers {
    const MEANINGS: [(u16, Modifiers); 7] = [
        (0x0001, Modifiers::PUBLIC),
        (0x0002, Modifiers::PRIVATE),
        (0x0004, Modifiers::PROTECTED),
        (access::STATIC, Modifiers::STATIC),
        (0x0010, Modifiers::FINAL),
        (0x0100, Modifiers::NATIVE),
        (0x0400, Modifiers::ABSTRACT),
    ];
    MEANINGS.iter().filter(|(flag, _)| flags & flag != 0).map(|&(_, meaning)| meaning).collect()
}
