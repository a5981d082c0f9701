package dev.tainttyper.builds;

class Maven36Test extends BasicBuilds {
  Maven36Test() {
    super(Maven.version("3.6.3"));
  }
}
