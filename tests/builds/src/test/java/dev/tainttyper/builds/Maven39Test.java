package dev.tainttyper.builds;

class Maven39Test extends BasicBuilds {
  Maven39Test() {
    super(Maven.version("3.9.16"));
  }
}
