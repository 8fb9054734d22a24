# Sourced from the project's root. It describes the machine that the library is for.

manifest_value() {
  sed -n "s/^$1 = \"\(.*\)\".*/\1/p" Cargo.toml | head -n 1
}

# Takes a Rust target triple, or nothing for this machine. Sets `library`, the file that the VM
# loads there, and `build_name`, which tells apart the builds that cannot stand in for each other.
choose_platform() {
  if [ -n "$1" ]; then
    processor=${1%%-*} system=${1#*-}
  else
    processor=$(uname -m) system=$(uname -s | tr '[:upper:]' '[:lower:]')
    if [ "$system" = linux ] && ldd --version 2>&1 | grep -q musl; then system=linux-musl; fi
  fi
  # uname and Rust have different names for these.
  case $processor in
    amd64) processor=x86_64 ;;
    arm64) processor=aarch64 ;;
    armv7l) processor=armv7 ;;
    powerpc64le) processor=ppc64le ;;
    riscv64gc) processor=riscv64 ;;
  esac
  library=re2_nif.so # on macOS too
  case $system in
    *darwin) system=macos ;;
    *windows* | mingw* | msys* | cygwin*) system=windows library=re2_nif.dll ;;
    *linux-musl*) system=linux-musl ;;
    linux | *linux-gnu*) system=linux-gnu ;;
    *) system=${system#unknown-} ;;
  esac
  build_name=re2_nif-$(manifest_value version)-$processor-$system
}

# The triple that cargo builds for, or nothing if there is no cargo.
cargo_target() {
  echo "${CARGO_BUILD_TARGET:-$("${CARGO:-cargo}" -vV 2>/dev/null | sed -n 's/^host: //p')}"
}
