#!/bin/sh
# Installs the TaintTyper distribution that this script sits in: the command into $PREFIX/bin, and the plugins,
# the annotations and the plugins' copy of the binary into the local Maven repository, or $MAVEN_REPOSITORY.
set -eu
here=$(cd "$(dirname "$0")" && pwd)

if [ -z "${PREFIX:-}" ]; then
  if [ -w /usr/local/bin ]; then PREFIX=/usr/local; else PREFIX=$HOME/.local; fi
fi
repository=${MAVEN_REPOSITORY:-$("$here/local-repository")}

mkdir -p "$PREFIX/bin" "$repository"
# A daemon may be running from the old file, which therefore is replaced and not written to.
cp "$here/bin/tainttyper" "$PREFIX/bin/.tainttyper.new"
mv -f "$PREFIX/bin/.tainttyper.new" "$PREFIX/bin/tainttyper"
cp -R "$here/repository/." "$repository"

echo "Installed the command as $PREFIX/bin/tainttyper, and the plugins in $repository."
case ":$PATH:" in
  *":$PREFIX/bin:"*) ;;
  *) echo "Add $PREFIX/bin to PATH to use the command. The plugins work without that." ;;
esac
