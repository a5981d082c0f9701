//! What stubs say about library classes. Each mark is an annotation of the package `dev.tainttyper.model`.

use crate::kind::{Kinds, SourceGroups};
use crate::qualifier::Qualifier;
use crate::severity::Severity;
use tainttyper_java::Name;
use tainttyper_java::info::TypePath;

bitflags::bitflags! {
    /// Marks on a class. They hold for its subtypes too.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct ClassMarks: u32 {
        /// `@Immutable`: a value that no call changes, such as a `String` or a `Path`.
        const IMMUTABLE = 1;
        /// `@Service`: it does not keep what it is given, such as a `Statement`, a logger or a parser.
        const SERVICE = 1 << 1;
        /// `@Buffer`: a builder, buffer or writer. A parameter of this type is invariant, a library method
        /// that is given one writes to it, and a constructor that is given one wraps it.
        const BUFFER = 1 << 2;
        /// `@Container`: all that it holds is described by its type arguments.
        const CONTAINER = 1 << 3;
        /// `@TypeToken`: its type argument names a type and holds no data, as in `Class<T>`.
        const TYPE_TOKEN = 1 << 4;
        /// `@Harmless`: as text it cannot inject, like a number. A `UUID` or a `LocalDate`.
        const HARMLESS = 1 << 5;
        /// `@Injected`: a handler's parameter of this type, or with this annotation, is not a source.
        const INJECTED = 1 << 6;
        /// `@WritesBody`: a `String` that a handler with this annotation returns, or one in a class with it,
        /// is served as HTML unless the handler's `produces` says otherwise.
        const WRITES_BODY = 1 << 7;
        /// `@NamesView`: a `String` that a handler with this annotation returns is a view name.
        const NAMES_VIEW = 1 << 8;
        /// `@MediaTypes`: this annotation's `value` lists the media types that a handler produces.
        const MEDIA_TYPES = 1 << 9;
        /// `@QueryText`: this annotation's `value` is SQL, in which `${name}` is replaced by a parameter's text.
        const QUERY_TEXT = 1 << 10;
        /// `@Injects`: a setter with this annotation is given a collaborator, and no part of a request.
        const INJECTS = 1 << 11;
        /// `@WrapsBody`: a `String` in this wrapper is served as HTML, even by a handler that names views.
        const WRAPS_BODY = 1 << 12;
        /// `@FunctionLike`: like a functional interface, this one keeps nothing of what passes through it.
        const FUNCTION_LIKE = 1 << 13;
        /// `@RouteTemplate`: this annotation gives the template of a handler's path, or on a parameter, names one of
        /// that template's variables.
        const ROUTE = 1 << 14;
        /// `@Uploads`: a `File` that this annotation or class makes a source is the framework's temporary file.
        const UPLOADS = 1 << 15;
        /// `@Outlives`: a framework keeps what a method with this annotation returns, and hands it to other code.
        const OUTLIVES = 1 << 16;
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct ClassModel {
    pub marks: ClassMarks,
    /// `@EntryPoint("remote")`. On an annotation: the parameters of a method that has it, or the parameter
    /// or field that has it, are sources. On a class: so are the parameters of its subclasses' public setters.
    pub entry_point: SourceGroups,
}

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct ValueMarks: u8 {
        /// `@Changed`: the call writes its receiver and other arguments into this one.
        const CHANGED = 1;
        /// `@Aliased`: the result is this object, or a view or wrapper of it.
        const ALIASED = 1 << 1;
        /// `@Chars`: this number is a character or a byte, as in `Writer.write(int)`.
        const CHARS = 1 << 2;
        /// `@Ignored`: nothing of this argument or receiver reaches the result or another object.
        const IGNORED = 1 << 3;
        /// `@Key`: it names an entry of a store that outlives the call, such as a session's attribute.
        /// A call with other arguments stores them there, and one without loads them.
        const KEY = 1 << 4;
        /// `@EntryName`: it names an entry of the receiver. A mutator stores the arguments after it there, and
        /// any other call gives that entry. To `scan`, the texts under two constant names are apart.
        const ENTRY_NAME = 1 << 5;
        /// `@Outlives`: the library hands this object on to other code of the program.
        const OUTLIVES = 1 << 6;
    }
}

/// What a stub says of a parameter, a receiver, a result or a field.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct ValueModel {
    /// On a parameter or receiver, `@Untainted` is a sink, for all that the value holds at and below that
    /// position. On a result, `@Untainted("xss")` is a sanitizer that passes the other kinds on; where the
    /// result is a buffer, it also makes writing to it a sink.
    pub qualifiers: Vec<(TypePath, Qualifier)>,
    /// `@Source("remote")`, for the whole value. On a parameter: it is a source in overrides and lambdas,
    /// or with `@Changed`, the call fills the argument from that source.
    pub source: SourceGroups,
    /// `@Validated("path")`, with no kinds for all: the argument is safe where the method returned `true`,
    /// or for a method that is not boolean, where it returned at all.
    pub validated: Kinds,
    /// `@Severity("low")`: that of this source or sink, in place of its group's or its kind's.
    pub severity: Option<Severity>,
    pub setting: Option<Setting>,
    pub marks: ValueMarks,
}

/// What a call or a constant does to the classes that a parser or an evaluator lets its input choose.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Setting {
    /// `@Restricts`: it leaves the input no such choice, in the versions of the library that have this class.
    /// On a parameter: the call does so as far as the argument does, or is `true`.
    Restricts(Option<Name>),
    /// `@Permits`: it gives that choice back.
    Permits,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct MethodModel {
    pub receiver: ValueModel,
    pub params: Vec<ValueModel>,
    /// For a constructor, the new object.
    pub result: ValueModel,
    /// `@Pure`: it does not change its receiver.
    pub is_pure: bool,
    /// `@Polymorphic` on the method, its class or its package: an unannotated result keeps the library
    /// default. Without it, `check` takes such a result for `@Tainted`, as in annotated code.
    pub is_polymorphic: bool,
    /// `@Decodes`: it undoes escaping, so what a sanitizer removed from the arguments is back in the result.
    pub decodes: bool,
    pub role: Option<Role>,
}

/// What a call means to the code around it, apart from its own flows. A number is the index of a parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// `@SetsContentType`: the argument is the response's media type. It is text, or else a constant of the class
    /// with this simple name.
    SetsContentType(usize, Option<Name>),
    /// `@SetsHeader`: the argument names a header of the response, and the next is its value.
    SetsHeader(usize),
    /// `@Asserted`: the method throws unless the argument is true.
    Asserts(usize),
    /// `@ResponseBytes`: writing to the result is no sink once the response is declared to be no page.
    /// Nor is it one to `scan` for the contents of a file.
    ResponseBytes,
    /// `@OwnResource`: the `URL` that it returns is that of a part of the program.
    OwnResource,
    /// `@GivesUnmodifiable`: nobody can add to the collection that it returns.
    GivesUnmodifiable,
    /// `@Replaces`: it gives its first argument with each occurrence of the second replaced by the third, or
    /// removed if there is none. The last two may be arrays.
    Replaces,
    /// `@ReplacesPattern`: the same for a regular expression.
    ReplacesPattern,
    /// `@Finds`: it is true if its first argument contains any of the others.
    Finds,
    /// `@RemovesParents`: it gives its first argument as a path with no `..` in it, or else `null`.
    RemovesParents,
}
