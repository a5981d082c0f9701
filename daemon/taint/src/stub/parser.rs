//! Parses the Checker Framework's stub format: Java declarations, in several packages, with the parts that
//! do not matter left out. After a fault it goes on with the next declaration.

use super::lexer::{Token, TokenKind, tokenize};
use super::syntax::{
    Annotation, Class, Fault, Field, File, Import, Method, Package, Param, Type, TypeParam, Word,
    simple_name,
};

pub fn parse(text: &str) -> File {
    let mut file = File::default();
    let tokens = tokenize(text, &mut file.faults);
    let mut parser = Parser { tokens, next: 0, depth: 0, file };
    parser.packages();
    parser.file
}

/// Bounds the recursion over nested classes and type arguments, and the dimensions of an array.
const MAX_DEPTH: usize = 32;

const MODIFIERS: &str = "public protected private static final abstract native synchronized transient \
                         volatile strictfp default sealed";

type Parsed<T> = Result<T, Fault>;

struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    next: usize,
    depth: usize,
    file: File,
}

/// Declarations.
impl Parser<'_> {
    fn packages(&mut self) {
        let mut package = Package::default();
        while !self.at_end() {
            let start = self.next;
            if let Err(fault) = self.top_level(&mut package) {
                self.recover(start, fault);
            }
        }
        self.file.packages.push(package);
    }

    fn top_level(&mut self, package: &mut Package) -> Parsed<()> {
        if self.eat(";") {
            return Ok(());
        }
        let start = self.peek(0).place.offset;
        let annotations = self.modifiers()?;
        if self.eat("package") {
            let name = self.name("a package name")?.text;
            self.semicolon();
            let next =
                Package { annotations, name, span: start..self.consumed(), classes: Vec::new() };
            self.file.packages.push(std::mem::replace(package, next));
        } else if self.eat("import") {
            self.eat("static");
            let name = self.name("a name to import")?;
            let is_on_demand = self.eat(".") && self.eat("*");
            self.semicolon();
            self.file.imports.push(Import { name, is_on_demand });
        } else if self.at_class() {
            let class = self.class(annotations)?;
            package.classes.push(Class { span: start..self.consumed(), ..class });
        } else {
            return Err(self.expected("`package`, `import` or a class"));
        }
        Ok(())
    }

    fn at_class(&self) -> bool {
        match self.peek(0).text {
            "class" | "interface" | "enum" => true,
            "@" => self.peek(1).text == "interface",
            "record" => self.peek(1).kind == TokenKind::Word,
            _ => false,
        }
    }

    fn class(&mut self, annotations: Vec<Annotation>) -> Parsed<Class> {
        self.eat("@");
        let keyword = self.bump().text;
        let names = self.list("|", |parser| parser.name("a class name"))?;
        let mut class =
            Class { annotations, names, type_params: self.type_params()?, ..Class::default() };
        if keyword == "record" && self.at("(") {
            self.components(&mut class)?;
        }
        while let clause @ ("extends" | "implements" | "permits") = self.peek(0).text {
            self.bump();
            let types = self.list(",", Self::ty)?;
            class.supertypes.extend(types.into_iter().filter(|_| clause != "permits"));
        }
        if self.eat(";") {
            return Ok(class);
        }
        self.expect("{")?;
        self.nested(|parser| {
            parser.members(&mut class, keyword == "enum");
            Ok(())
        })?;
        Ok(class)
    }

    /// A record's components describe its constructor and its accessors.
    fn components(&mut self, class: &mut Class) -> Parsed<()> {
        let mut constructor =
            Method { names: class.names.clone(), is_constructor: true, ..Method::default() };
        let names = self.params(&mut constructor)?;
        for (name, param) in names.into_iter().zip(&constructor.params) {
            let accessor = |name| Method {
                names: vec![name],
                result: param.types[0].clone(),
                ..Method::default()
            };
            class.methods.extend(name.map(accessor));
        }
        class.methods.push(constructor);
        Ok(())
    }

    fn members(&mut self, class: &mut Class, mut has_constants: bool) {
        while !self.eat("}") {
            let start = self.next;
            let member = self.modifiers().and_then(|annotations| {
                has_constants &= self.at_enum_constant(class);
                match self.peek(0).text {
                    "" | "package" | "import" => Ok(false),
                    _ if has_constants => self.enum_constant(class, annotations).map(|()| true),
                    _ => self.member(class, annotations).map(|()| true),
                }
            });
            match member {
                Ok(true) => {}
                Ok(false) => {
                    self.next = start;
                    let Word { text, place } = &class.names[0];
                    let message = format!("the body of `{text}` has no closing `}}`");
                    return self.file.faults.push(Fault { place: *place, message });
                }
                Err(fault) => self.recover(start, fault),
            }
        }
    }

    fn at_enum_constant(&self, class: &Class) -> bool {
        self.peek(0).kind == TokenKind::Word
            && matches!(self.peek(1).text, "," | ";" | "}" | "{" | "(")
            && !is_named(class, self.peek(0).text)
    }

    fn enum_constant(&mut self, class: &mut Class, annotations: Vec<Annotation>) -> Parsed<()> {
        let name = self.word("a constant")?;
        class.fields.push(Field { name, ty: Type { annotations, ..Type::default() } });
        while self.at("(") || self.at("{") {
            self.skip_group();
        }
        self.eat(",");
        Ok(())
    }

    fn member(&mut self, class: &mut Class, mut annotations: Vec<Annotation>) -> Parsed<()> {
        if self.at(";") || self.at("{") {
            self.skip_group();
            return Ok(());
        }
        if self.at_class() {
            if class.names.len() > 1 {
                return Err(self.fault("a list of classes cannot have a nested class".into()));
            }
            class.classes.push(self.class(annotations)?);
            return Ok(());
        }
        let type_params = self.type_params()?;
        annotations.extend(self.modifiers()?);
        if self.at_constructor() {
            let names = self.list("|", |parser| parser.name("a constructor"))?;
            if let Some(Word { text, place }) =
                names.iter().find(|name| !is_named(class, &name.text))
            {
                let message =
                    format!("`{text}` has no return type and is not the name of its class");
                return Err(Fault { place: *place, message });
            }
            let result = Type { annotations, ..Type::default() };
            let constructor =
                Method { names, is_constructor: true, type_params, result, ..Method::default() };
            return self.method(class, constructor);
        }
        let mut result = self.ty()?;
        result.annotations.extend(annotations);
        let names = self.list("|", |parser| parser.word("a member's name"))?;
        if self.at("(") {
            self.method(class, Method { names, type_params, result, ..Method::default() })
        } else {
            self.fields(class, names, &result)
        }
    }

    fn at_constructor(&self) -> bool {
        let mut ahead = 0;
        while self.peek(ahead).kind == TokenKind::Word {
            match self.peek(ahead + 1).text {
                "." | "|" => ahead += 2,
                next => return next == "(" || next == "{",
            }
        }
        false
    }

    fn method(&mut self, class: &mut Class, mut method: Method) -> Parsed<()> {
        // A record's compact constructor says nothing that its components do not.
        if self.at("{") {
            self.skip_group();
            return Ok(());
        }
        self.params(&mut method)?;
        self.outer_dimensions(&mut method.result)?;
        if self.eat("throws") {
            self.list(",", Self::ty)?;
        }
        if self.at("default") && self.peek(0).place.line == self.previous().place.line {
            self.skip_value();
        }
        if self.at("{") {
            self.skip_group();
        } else {
            self.semicolon();
        }
        class.methods.push(method);
        Ok(())
    }

    fn fields(&mut self, class: &mut Class, mut names: Vec<Word>, ty: &Type) -> Parsed<()> {
        let mut fields = Vec::new();
        loop {
            let mut ty = ty.clone();
            self.outer_dimensions(&mut ty)?;
            fields.extend(names.into_iter().map(|name| Field { name, ty: ty.clone() }));
            if self.at("=") {
                self.skip_value();
            }
            if !self.eat(",") {
                break;
            }
            names = vec![self.word("a field's name")?];
        }
        self.expect(";")?;
        class.fields.extend(fields);
        Ok(())
    }

    /// Gives the names of the parameters.
    fn params(&mut self, method: &mut Method) -> Parsed<Vec<Option<Word>>> {
        self.expect("(")?;
        let mut names = Vec::new();
        let mut more = !self.at(")");
        while more {
            let annotations = self.modifiers()?;
            if self.eat("...") {
                method.rest = Some(annotations);
                break;
            }
            let (mut param, name) = self.param(annotations)?;
            if name.as_ref().is_none_or(|name| simple_name(&name.text) != "this") {
                method.params.push(param);
                names.push(name);
            } else if names.is_empty() {
                method.receiver = Some(param.types.swap_remove(0));
            } else {
                return Err(self.fault("`this` must be the first parameter".into()));
            }
            more = self.eat(",");
        }
        self.expect(")")?;
        Ok(names)
    }

    fn param(&mut self, annotations: Vec<Annotation>) -> Parsed<(Param, Option<Word>)> {
        let mut types =
            if self.at("this") { vec![Type::default()] } else { self.list("|", Self::ty)? };
        types[0].annotations.extend(annotations);
        let last = types.len() - 1;
        let on_ellipsis = self.annotations()?;
        let is_varargs = self.eat("...");
        if is_varargs {
            types[last].dimensions.push(on_ellipsis);
        } else {
            types[0].annotations.extend(on_ellipsis);
        }
        let is_named = self.peek(0).kind == TokenKind::Word;
        let name = is_named.then(|| self.name("a parameter's name")).transpose()?;
        self.outer_dimensions(&mut types[last])?;
        Ok((Param { types, is_varargs }, name))
    }
}

fn is_named(class: &Class, name: &str) -> bool {
    class.names.iter().any(|own| simple_name(&own.text) == simple_name(name))
}

/// Types and annotations.
impl Parser<'_> {
    fn ty(&mut self) -> Parsed<Type> {
        let mut ty = Type { annotations: self.annotations()?, ..Type::default() };
        ty.name.place = self.peek(0).place;
        if self.eat("?") {
            if self.eat("extends") || self.eat("super") {
                let mut bound = self.nested(Self::ty)?;
                bound.annotations.extend(ty.annotations);
                return Ok(bound);
            }
            ty.name.text.push('?');
            return Ok(ty);
        }
        loop {
            ty.name.text += &self.word("a type")?.text;
            ty.args.clear();
            if self.eat("<") && !self.eat(">") {
                ty.args = self.nested(|parser| parser.list(",", Self::ty))?;
                self.expect(">")?;
            }
            if !self.eat(".") {
                break;
            }
            ty.name.text.push('.');
            ty.annotations.extend(self.annotations()?);
        }
        self.outer_dimensions(&mut ty)?;
        Ok(ty)
    }

    /// Brackets after a name are further out than those after the type.
    fn outer_dimensions(&mut self, ty: &mut Type) -> Parsed<()> {
        for depth in 0..MAX_DEPTH {
            let start = self.next;
            let Some(annotations) = self.annotations().ok().filter(|_| self.eat("[")) else {
                self.next = start;
                return Ok(());
            };
            self.expect("]")?;
            ty.dimensions.insert(depth, annotations);
        }
        Err(self.fault("this array has too many dimensions".into()))
    }

    fn type_params(&mut self) -> Parsed<Vec<TypeParam>> {
        if !self.eat("<") {
            return Ok(Vec::new());
        }
        let params = self.list(",", |parser| {
            parser.annotations()?;
            let name = parser.word("a type parameter")?.text;
            let bounds =
                if parser.eat("extends") { parser.list("&", Self::ty)? } else { Vec::new() };
            Ok(TypeParam { name, bound: bounds.into_iter().next() })
        })?;
        self.expect(">")?;
        Ok(params)
    }

    /// Gives the annotations among them.
    fn modifiers(&mut self) -> Parsed<Vec<Annotation>> {
        let mut annotations = Vec::new();
        loop {
            annotations.extend(self.annotations()?);
            if self.at("non") && self.peek(1).text == "-" {
                self.next += 2;
            } else if MODIFIERS.split(' ').any(|modifier| self.at(modifier)) {
                self.bump();
            } else {
                return Ok(annotations);
            }
        }
    }

    fn annotations(&mut self) -> Parsed<Vec<Annotation>> {
        let mut annotations = Vec::new();
        while self.at("@") && self.peek(1).text != "interface" {
            self.bump();
            let name = self.name("an annotation's name")?;
            let values = if self.eat("(") { self.annotation_values()? } else { Vec::new() };
            annotations.push(Annotation { name, values });
        }
        Ok(annotations)
    }

    fn annotation_values(&mut self) -> Parsed<Vec<String>> {
        let mut values = Vec::new();
        let mut open = 1;
        while open > 0 {
            let token = self.peek(0);
            match (token.kind, token.text) {
                (TokenKind::End, _) | (_, ";") => return Err(self.expected("`)`")),
                (_, "(") => open += 1,
                (_, ")") => open -= 1,
                (TokenKind::Literal, text) => values.push(text.trim_matches('"').into()),
                (TokenKind::Word, text) if self.peek(1).text != "=" => values.push(text.into()),
                _ => {}
            }
            self.bump();
        }
        Ok(values)
    }
}

/// Tokens and recovery.
impl<'a> Parser<'a> {
    fn peek(&self, ahead: usize) -> Token<'a> {
        self.tokens[(self.next + ahead).min(self.tokens.len() - 1)]
    }

    fn previous(&self) -> Token<'a> {
        self.tokens[self.next.saturating_sub(1)]
    }

    /// The offset after the last token taken.
    fn consumed(&self) -> usize {
        self.previous().place.offset + self.previous().text.len()
    }

    fn at(&self, text: &str) -> bool {
        self.peek(0).text == text
    }

    fn at_end(&self) -> bool {
        self.peek(0).kind == TokenKind::End
    }

    fn bump(&mut self) -> Token<'a> {
        let token = self.peek(0);
        self.next += usize::from(!self.at_end());
        token
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        self.next += usize::from(found);
        found
    }

    fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    /// A declaration that lacks only its `;` is kept, and so is the next.
    fn semicolon(&mut self) {
        if let Err(fault) = self.expect(";") {
            self.file.faults.push(Fault { place: self.previous().place, ..fault });
        }
    }

    fn word(&mut self, what: &str) -> Parsed<Word> {
        if self.peek(0).kind != TokenKind::Word {
            return Err(self.expected(what));
        }
        let token = self.bump();
        Ok(Word { text: token.text.into(), place: token.place })
    }

    fn name(&mut self, what: &str) -> Parsed<Word> {
        let mut name = self.word(what)?;
        while self.at(".") && self.peek(1).kind == TokenKind::Word {
            name.text += self.bump().text;
            name.text += self.bump().text;
        }
        Ok(name)
    }

    /// One item or more.
    fn list<T>(
        &mut self,
        separator: &str,
        item: impl Fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == MAX_DEPTH {
            return Err(self.fault("this is nested too deeply".into()));
        }
        self.depth += 1;
        let result = inner(self);
        self.depth -= 1;
        result
    }

    fn fault(&self, message: String) -> Fault {
        Fault { place: self.peek(0).place, message }
    }

    fn expected(&self, what: &str) -> Fault {
        if self.at_end() {
            return self.fault(format!("expected {what}, but the file ends"));
        }
        let found: String =
            self.peek(0).text.chars().take(40).filter(|c| !c.is_control()).collect();
        self.fault(format!("expected {what}, found `{found}`"))
    }

    /// Passes over a token, or over a bracket and all up to its partner.
    fn skip_group(&mut self) {
        let opener = self.bump();
        let closer = match opener.text {
            "{" => "}",
            "(" => ")",
            _ => return,
        };
        let mut open = 1;
        while open > 0 {
            if self.at_end() || self.at("package") {
                let message = format!("this `{}` is never closed", opener.text);
                return self.file.faults.push(Fault { place: opener.place, message });
            }
            let text = self.bump().text;
            open += i64::from(text == opener.text) - i64::from(text == closer);
        }
    }

    /// Passes over an initializer, up to the `;` or the next field's `, name =`.
    fn skip_value(&mut self) {
        while !(matches!(self.peek(0).text, ";" | "}" | "")
            || self.at(",") && matches!(self.peek(2).text, "=" | ";"))
        {
            self.skip_group();
        }
    }

    /// Drops the declaration that began at `start` and is broken at the next token.
    fn recover(&mut self, start: usize, fault: Fault) {
        self.file.faults.push(fault);
        let mut is_in_annotation = false;
        loop {
            let has_moved = self.next > start;
            let starts_line = self.peek(0).place.line > self.previous().place.line;
            match self.peek(0).text {
                "" => return,
                "package" | "import" if has_moved => return,
                "}" if has_moved && self.depth > 0 && !is_in_annotation => return,
                _ if has_moved && starts_line && self.depth == 0 && self.at_declaration() => return,
                "{" if matches!(self.previous().text, "(" | "=") => is_in_annotation = true,
                ";" | "{" => return self.skip_group(),
                "}" => is_in_annotation = false,
                _ => {}
            }
            self.bump();
        }
    }

    fn at_declaration(&self) -> bool {
        self.at_class() || self.at("@") || self.at("public")
    }
}
