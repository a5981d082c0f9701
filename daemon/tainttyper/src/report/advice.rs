//! What each kind of flaw risks and how to mend it, for `explain`, SARIF rules and the HTML page.

use tainttyper_engine::Kind;

pub struct Advice {
    kind: &'static str,
    pub title: &'static str,
    /// From 0 to 10. Code hosts rank alerts by it.
    pub score: f32,
    pub risk: &'static str,
    pub remedy: &'static str,
    flawed: &'static str,
    mended: &'static str,
}

impl Advice {
    pub fn of(kind: Kind) -> &'static Advice {
        ADVICE.iter().find(|advice| advice.kind == kind.name()).expect("every kind has advice")
    }

    pub fn cwe_url(&self) -> String {
        format!(
            "https://cwe.mitre.org/data/definitions/{}.html",
            Kind::named(self.kind).map_or(0, Kind::cwe)
        )
    }

    pub fn to_text(&self) -> String {
        self.with_examples(|code| {
            code.lines().map(|line| format!("    {line}")).collect::<Vec<_>>().join("\n")
        })
    }

    pub fn to_markdown(&self) -> String {
        self.with_examples(|code| format!("```java\n{code}\n```"))
    }

    fn with_examples(&self, block: fn(&str) -> String) -> String {
        let (flawed, mended) = (block(self.flawed), block(self.mended));
        format!("{}\n\nFlawed:\n\n{flawed}\n\n{}\n\nMended:\n\n{mended}\n", self.risk, self.remedy)
    }
}

const ADVICE: [Advice; 15] = [
    Advice {
        kind: "general",
        title: "Unvalidated input",
        score: 6.0,
        risk: "Outside data reaches a place that is declared `@Untainted`. The code behind that declaration trusts \
               the value, and may put it into any query, command or page.",
        remedy: "Pass a value of your own, or test the input against the values that you allow.",
        flawed: r#"@Untainted String mode = request.getParameter("mode");"#,
        mended: r#"@Untainted String mode = "fast".equals(request.getParameter("mode")) ? "fast" : "safe";"#,
    },
    Advice {
        kind: "sql",
        title: "SQL injection",
        score: 8.8,
        risk: "Outside data becomes part of a query's text. With a quote in it, an attacker can rewrite the query, \
               and so read or change anything that the connection can.",
        remedy: "Keep the text constant and bind values as parameters. Choose table and column names from a fixed list.",
        flawed: r#"String name = request.getParameter("name");
connection.createStatement().executeQuery("select * from users where name = '" + name + "'");"#,
        mended: r#"PreparedStatement query = connection.prepareStatement("select * from users where name = ?");
query.setString(1, request.getParameter("name"));
query.executeQuery();"#,
    },
    Advice {
        kind: "command",
        title: "Command injection",
        score: 9.8,
        risk: "Outside data becomes part of a command line. An attacker can add commands or options, which run with \
               the rights of the application.",
        remedy: "Run no shell, and let the input only choose among fixed arguments, or pass it on standard input.",
        flawed: r#"String unit = request.getParameter("unit");
new ProcessBuilder("sh", "-c", "df -" + unit).start();"#,
        mended: r#"String option = "k".equals(request.getParameter("unit")) ? "-k" : "-h";
new ProcessBuilder("df", option).start();"#,
    },
    Advice {
        kind: "path",
        title: "Path traversal",
        score: 7.5,
        risk: "Outside data names a file. With `..` or an absolute path, an attacker can read or overwrite files \
               outside the folder that was meant. The names of archive entries are such data too.",
        remedy: "Normalize the path, and test that it still starts with your folder.",
        flawed: r#"Path file = Path.of("/srv/uploads").resolve(request.getParameter("name"));
Files.readAllBytes(file);"#,
        mended: r#"Path uploads = Path.of("/srv/uploads");
Path file = uploads.resolve(request.getParameter("name")).normalize();
if (file.startsWith(uploads)) {
    Files.readAllBytes(file);
}"#,
    },
    Advice {
        kind: "xss",
        title: "Cross-site scripting",
        score: 6.1,
        risk: "Outside data is written into a page as markup. An attacker can add a script, which acts in the \
               victim's browser with the victim's session.",
        remedy: "Encode the value for the place where it appears, here with the OWASP Java Encoder.",
        flawed: r#"response.getWriter().println("<p>Hello, " + request.getParameter("name"));"#,
        mended: r#"response.getWriter().println("<p>Hello, " + Encode.forHtml(request.getParameter("name")));"#,
    },
    Advice {
        kind: "header",
        title: "HTTP header injection",
        score: 6.1,
        risk: "Outside data becomes part of an HTTP header. With a line break or a separator in it, an attacker can \
               add headers, set cookies or forge the body of the response.",
        remedy: "Allow only harmless characters, or percent-encode the value.",
        flawed: r#"response.setHeader("Content-Language", request.getParameter("language"));"#,
        mended: r#"String language = request.getParameter("language");
if (language.matches("[a-z]{2}")) {
    response.setHeader("Content-Language", language);
}"#,
    },
    Advice {
        kind: "ldap",
        title: "LDAP injection",
        score: 8.1,
        risk: "Outside data becomes part of an LDAP filter or name. With `*` or a parenthesis in it, an attacker can \
               widen the search, list the directory or pass a login.",
        remedy: "Keep the filter constant and pass values as its arguments, which are escaped.",
        flawed: r#"String user = request.getParameter("user");
directory.search("ou=people", "(uid=" + user + ")", new SearchControls());"#,
        mended: r#"String user = request.getParameter("user");
directory.search("ou=people", "(uid={0})", new Object[] {user}, new SearchControls());"#,
    },
    Advice {
        kind: "xpath",
        title: "XPath injection",
        score: 7.5,
        risk: "Outside data becomes part of an XPath expression. With a quote in it, an attacker can select any part \
               of the document.",
        remedy: "Keep the expression constant and bind values as variables.",
        flawed: r#"String id = request.getParameter("id");
xpath.evaluate("//user[@id='" + id + "']/name", document);"#,
        mended: r#"String id = request.getParameter("id");
xpath.setXPathVariableResolver(variable -> id);
xpath.evaluate("//user[@id=$id]/name", document);"#,
    },
    Advice {
        kind: "ssrf",
        title: "Server-side request forgery",
        score: 8.6,
        risk: "Outside data decides where the server connects to. An attacker can reach internal services and local \
               files that only the server can.",
        remedy: "Let the input only choose among fixed addresses.",
        flawed: r#"new URL(request.getParameter("feed")).openStream();"#,
        mended: r#"boolean isNews = "news".equals(request.getParameter("feed"));
new URL(isNews ? "https://example.com/news" : "https://example.com/blog").openStream();"#,
    },
    Advice {
        kind: "redirect",
        title: "Open redirect",
        score: 6.1,
        risk: "Outside data decides where a user is sent. An attacker can make a link to your site that ends on theirs.",
        remedy: "Test the target against the pages that you allow.",
        flawed: r#"response.sendRedirect(request.getParameter("next"));"#,
        mended: r#"String next = request.getParameter("next");
if (Set.of("/home", "/cart").contains(next)) {
    response.sendRedirect(next);
}"#,
    },
    Advice {
        kind: "code",
        title: "Code injection",
        score: 9.8,
        risk: "Outside data is run as a script, an expression or a template, or names a class or a JNDI object to \
               load. An attacker can run code inside the application.",
        remedy: "Keep the code constant and hand it the input as data. Choose classes and names from a fixed list.",
        flawed: r#"scripts.eval("greet('" + request.getParameter("name") + "')");"#,
        mended: r#"Bindings values = new SimpleBindings();
values.put("name", request.getParameter("name"));
scripts.eval("greet(name)", values);"#,
    },
    Advice {
        kind: "deserialization",
        title: "Unsafe deserialization",
        score: 9.8,
        risk: "Outside data is read by a deserializer that lets the data choose the classes to build. An attacker \
               can chain classes on the class path into running code.",
        remedy: "Read a format that holds only data, into types that you choose.",
        flawed: r#"String name = (String) new ObjectInputStream(request.getInputStream()).readObject();"#,
        mended: r#"String name = new DataInputStream(request.getInputStream()).readUTF();"#,
    },
    Advice {
        kind: "session",
        title: "Trust boundary violation",
        score: 5.3,
        risk: "Outside data is stored in the session, whose contents other code takes to be validated. An attacker \
               can plant a value there, such as a role or another user's name.",
        remedy: "Validate the value before you store it.",
        flawed: r#"request.getSession().setAttribute("theme", request.getParameter("theme"));"#,
        mended: r#"String theme = request.getParameter("theme");
if (Set.of("light", "dark").contains(theme)) {
    request.getSession().setAttribute("theme", theme);
}"#,
    },
    Advice {
        kind: "log",
        title: "Log injection",
        score: 4.3,
        risk: "Outside data is written to a log. With a line break in it, an attacker can forge entries.",
        remedy: "Encode the value, so that it stays on its line.",
        flawed: r#"logger.warning("Login failed for " + request.getParameter("user"));"#,
        mended: r#"logger.warning("Login failed for " + URLEncoder.encode(request.getParameter("user"), "UTF-8"));"#,
    },
    Advice {
        kind: "regex",
        title: "Regular expression injection",
        score: 5.3,
        risk: "Outside data becomes part of a regular expression. An attacker can change what it matches, or make \
               matching take hours.",
        remedy: "Quote the value, so that it matches only itself.",
        flawed: r#"Pattern.compile("^" + request.getParameter("prefix"));"#,
        mended: r#"Pattern.compile("^" + Pattern.quote(request.getParameter("prefix")));"#,
    },
];
