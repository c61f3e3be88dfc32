# Starts $program from the installation at $root. The launchers in bin/ source this.

java=${JAVA_HOME:+$JAVA_HOME/bin/}java
if ! java=$(command -v "$java"); then
  if [ -n "${JAVA_HOME:-}" ]; then
    echo "error: JAVA_HOME has no bin/java; point it at Java 17 or later, or unset it" >&2
  else
    echo "error: Java 17 or later is needed; put java on the PATH, or set JAVA_HOME" >&2
  fi
  exit 2
fi

checkout=
if [ -f "$root/lib/build.sh" ]; then
  . "$root/lib/build.sh"
fi

# Under the C locale, Java 17 cannot open a path that is not ASCII.
case ${LC_ALL:-${LC_CTYPE:-${LANG:-C}}} in
  C | POSIX) export LC_ALL=C.UTF-8 ;;
esac

# The quick compiler and a small heap suit short commands and a small board.
tuning="-XX:TieredStopAtLevel=1 -Xms8m -Xmn4m"
case $program:${1:-} in
  gce-updater:*) tuning="$tuning -Xmx192m" ;;
  hsm-simulator:* | lattice-tools:chaos | lattice-tools:catalog) tuning="-Xms32m -Xmx512m" ;;
esac

case $(uname -sm) in
  "Linux x86_64") platform=linux-x86-64 ;;
  "Linux arm"*) platform=linux-arm ;;
  "Darwin arm64") platform=darwin-aarch64 ;;
  "Darwin x86_64") platform=darwin-x86-64 ;;
  *) platform=linux-aarch64 ;;
esac

terminal=false
keyboard=false
[ -t 2 ] && terminal=true
[ -t 0 ] && keyboard=true
trap '' TTIN # a simulator in the background must not be stopped for reading its keyboard

. "$root/lib/class-data.sh"

# The native libraries are shipped unpacked, so nothing is written to or run from the temp folder.
# shellcheck disable=SC2086
exec "$java" -XX:+UseSerialGC -XX:-UsePerfData -Xlog:disable $tuning ${class_data:+"$class_data"} ${LATTICE_JAVA_OPTS:-} \
  -Dlattice.root="$root" -Dlattice.checkout="$checkout" \
  -Dlattice.terminal=$terminal -Dlattice.keyboard=$keyboard \
  -DjSerialComm.library.path="$root/lib/native" \
  -Djna.boot.library.path="$root/lib/native/com/sun/jna/$platform" -Djna.platform.library.path= \
  -jar "$root/lib/$program.jar" "$@"
