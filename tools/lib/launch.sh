# Starts $_program from the installation at $_root. The launchers in bin/ source this.
#
# It all runs on BusyBox too. Variables begin with an underscore, since setting one that the caller
# exported, such as "root" or "target", would change what an install command inherits.

fail() {
  printf 'error: %s\n' "$1" >&2
  exit 2
}

# The first word that this prints is a name for its input.
digest() {
  md5sum 2>/dev/null || cksum
}

case $_root in
  *:*) fail "Java cannot run from a path with a colon; move $_root" ;;
  *[!\ -~]*)
    printf %s "$_root" | LC_ALL=C grep -q "$(printf '[\360-\364]')" &&
      fail "Java cannot run from a path with an emoji, or another character beyond U+FFFF; move $_root"
    ;;
esac
[ -d "${PWD:-}" ] || [ -n "$(pwd -P 2>/dev/null)" ] || fail "the current folder has been deleted; change to another"

# Java cannot open a path that is not ASCII under the C locale, which it also falls back to if any
# part of the locale is not installed. Install commands inherit this, so it changes what it must.
case ${LC_ALL:-${LC_CTYPE:-${LANG:-C}}} in
  C | POSIX) export LC_CTYPE=C.UTF-8 ;;
esac
case $(locale charmap 2>&1) in
  '' | ANSI_X3.4-1968 | *ASCII | *' '*) export LC_ALL=C.UTF-8 ;;
esac

. "$_root/lib/java.sh"

_checkout=
if [ -f "$_root/lib/build.sh" ]; then
  . "$_root/lib/build.sh"
fi

# Bouncy Castle's jar is signed. Java would keep the digests of its 6,000 entries, 7 MB of heap, and
# archive none of its classes; but not on the boot class path. The check is no loss: it takes any
# signer, or none. If an older jar lies beside it, only the program's manifest knows which to take.
boot_option() {
  [ $# -ne 1 ] || _boot=-Xbootclasspath/a:$1
}
_boot=
boot_option "$_root"/lib/bcprov-*.jar

. "$_root/lib/class-data.sh"

# The quick compiler and a small heap suit short commands and a small board. The updater stays
# resident, so it also leaves uncompiled what only its start runs often.
_collector=-XX:+UseSerialGC
_compiler=-XX:TieredStopAtLevel=1
_heap="-Xms8m -Xmn4m"
case $_program:${1:-} in
  gce-updater:*) _compiler="$_compiler -XX:CompileThresholdScaling=5" _heap="-Xms3m -Xmn1m -Xmx192m" ;;
  lattice-tools:chaos) _compiler='' _heap="-Xms256m -Xmx512m" ;;
  hsm-simulator:* | lattice-tools:catalog) _compiler='' _heap="-Xms32m -Xmx512m" ;;
esac

# Java will not start with two collectors, or with sizes that disagree. Its own two variables for
# all programs come before our options, so their sizes do no harm.
for _option in ${JAVA_TOOL_OPTIONS:-} ${JDK_JAVA_OPTIONS:-} ${_JAVA_OPTIONS:-} ${LATTICE_JAVA_OPTS:-}; do
  case $_option in -XX:+Use*GC) _collector= ;; esac
done
case "${_JAVA_OPTIONS:-} ${LATTICE_JAVA_OPTS:-}" in
  *-Xm[snx]*) _heap= ;;
esac

# The kernel may have 64 bits where Java has 32.
_machine=${_java_system:-$(uname -s)}:${_java_processor:-$(uname -m)}
case $_machine in
  Darwin:x86_64) _platform=darwin-x86-64 ;;
  Darwin:*) _platform=darwin-aarch64 ;;
  *:x86_64 | *:amd64) _platform=linux-x86-64 ;;
  *:arm*) _platform=linux-arm ;;
  *) _platform=linux-aarch64 ;;
esac

# With 64 bits Java would reserve 1 GB for classes, which a limit on address space refuses. With 32
# it has no such space, and warns of the option.
case $_machine in
  *64* | *s390x) _class_space=-XX:CompressedClassSpaceSize=64m ;;
  *) _class_space= ;;
esac

_terminal=false
_keyboard=false
[ -t 2 ] && _terminal=true
[ -t 0 ] && _keyboard=true
trap '' TTIN # a simulator in the background must not be stopped for reading its keyboard

# The native libraries are shipped unpacked, so nothing is written to or run from the temp folder.
# An archive that Java need not move stays on disk, apart from the pages that the program reads.
set -f
# shellcheck disable=SC2086
exec "$_java" $_collector $_compiler $_heap $_class_space -XX:-UsePerfData -Xlog:disable \
  ${_archive:+"-XX:SharedArchiveFile=$_archive" -XX:+UnlockDiagnosticVMOptions -XX:ArchiveRelocationMode=0} \
  ${_boot:+"$_boot"} ${LATTICE_JAVA_OPTS:-} \
  -Dlattice.root="$_root" -Dlattice.checkout="$_checkout" \
  -Dlattice.terminal=$_terminal -Dlattice.keyboard=$_keyboard \
  -DjSerialComm.library.path="$_root/lib/native" \
  -Djna.boot.library.path="$_root/lib/native/com/sun/jna/$_platform" -Djna.platform.library.path= \
  -jar "$_root/lib/$_program.jar" "$@"
