# make test      runs all tests, installing the tools that they need
# make lint      checks format and warnings, in Rust and Java; `make format` mends the format
# make install   installs the command into PREFIX/bin and the plugins into the local Maven repository
# make dist      packs the same into dist/, for machines without Rust
# make bench     times TaintTyper against its peers; BENCH="struts2-core --no-peers --no-plugins" runs a part
# make demo      installs, then runs the Maven plugin on examples/maven
#
# BINARY=path makes test-java, install, dist and demo use that binary and build none.

VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
NAME := tainttyper-$(VERSION)-$(shell uname -sm | tr 'A-Z ' 'a-z-')
CARGO_TARGET_DIR ?= target
DEV_BINARY := $(CARGO_TARGET_DIR)/debug/tainttyper
RELEASE_BINARY := $(CARGO_TARGET_DIR)/release/tainttyper

REPOSITORY := target/repository
STAGE := target/stage/$(NAME)
FORMATTER_VERSION := 1.28.0
FORMATTER := target/tools/google-java-format-$(FORMATTER_VERSION)-all-deps.jar

# These JVMs are short-lived, so the optimizing compiler would only take a core away.
MVN = MAVEN_OPTS="-XX:TieredStopAtLevel=1 -XX:+UseSerialGC $$MAVEN_OPTS" mvn -B -ntp $(MVN_FLAGS)
PRIVATE_MVN = $(MVN) "-Dmaven.repo.local=$(CURDIR)/$(REPOSITORY)"
CARGO_BENCH := cargo bench --locked -p tainttyper --bench speed
binary_flag = "-Dbinary=$(if $(filter /%,$(1)),,$(CURDIR)/)$(1)"

.PHONY: test test-rust test-java test-tools lint lint-rust lint-java format stage install dist demo bench repository
.NOTPARALLEL:

test: test-rust test-java

test-tools:
	scripts/install-tools git $(if $(CHROMIUM),,chromium) $(if $(TAINTTYPER_TEST_GRADLE),,gradle)

test-rust: test-tools
	cargo test --workspace --locked

# `cargo test` has built the same binary with the same features, so this build is free after it.
test-java: test-tools repository
	$(if $(BINARY),,cargo build --workspace --all-targets --locked)
	$(PRIVATE_MVN) -Plint $(call binary_flag,$(or $(BINARY),$(DEV_BINARY))) install

lint: lint-rust lint-java

lint-rust:
	cargo fmt --version >/dev/null 2>&1 && cargo clippy --version >/dev/null 2>&1 || rustup component add rustfmt clippy
	cargo fmt --all --check
	cargo clippy --workspace --all-targets --locked -- -D warnings

lint-java: $(FORMATTER) repository
	scripts/java-style check $(FORMATTER)
	$(PRIVATE_MVN) -Plint test-compile

format: $(FORMATTER)
	cargo fmt --all
	scripts/java-style format $(FORMATTER)

stage: repository
	$(if $(BINARY),,cargo build --release --locked)
	rm -rf $(STAGE) $(REPOSITORY)/dev/tainttyper
	$(PRIVATE_MVN) -q -Dmaven.test.skip -pl '!tests/builds' $(call binary_flag,$(or $(BINARY),$(RELEASE_BINARY))) install
	mkdir -p $(STAGE)/bin $(STAGE)/repository/dev
	cp "$(or $(BINARY),$(RELEASE_BINARY))" $(STAGE)/bin/tainttyper
	cp -R $(REPOSITORY)/dev/tainttyper $(STAGE)/repository/dev
	cp -R scripts/install.sh scripts/local-repository LICENSE $(wildcard README.md docs) $(STAGE)

install: stage
	$(STAGE)/install.sh

dist: stage
	mkdir -p dist
	tar -czf dist/$(NAME).tar.gz -C $(dir $(STAGE)) $(NAME)
	@echo "Made dist/$(NAME).tar.gz. Unpack it and run its install.sh."

# The example holds flaws on purpose, so here they only warn.
demo: install
	$(MVN) -f examples/maven/pom.xml -Dtainttyper.failOnFindings=false tainttyper:check tainttyper:scan

bench:
	$(CARGO_BENCH) --no-run
	$(MAKE) stage BINARY=$(RELEASE_BINARY)
	$(CARGO_BENCH) -- $(BENCH)

repository:
	scripts/private-repository $(REPOSITORY)

$(FORMATTER):
	$(MVN) -q -N dependency:copy -DoutputDirectory=$(@D) \
		-Dartifact=com.google.googlejavaformat:google-java-format:$(FORMATTER_VERSION):jar:all-deps
