# Sourced from the project's root. Sets `library`, the file that the VM loads on this machine,
# and `build_name`, which tells apart the builds that cannot stand in for each other.

manifest_value() {
  sed -n "s/^$1 = \"\(.*\)\".*/\1/p" Cargo.toml | head -n 1
}

library=re2_nif.so # on macOS too
case $(uname -s) in
  Darwin) system=macos ;;
  MINGW* | MSYS* | CYGWIN*) system=windows library=re2_nif.dll ;;
  Linux) if ldd --version 2>&1 | grep -q musl; then system=linux-musl; else system=linux-gnu; fi ;;
  *) system=$(uname -s | tr '[:upper:]' '[:lower:]') ;;
esac
build_name=re2_nif-$(manifest_value version)-$(uname -m)-$system
