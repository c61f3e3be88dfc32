# Sets $_java, $_java_home, $_java_system and $_java_processor, or fails if there is no Java 17 or later.

if ! _java=$(command -v "${JAVA_HOME:+$JAVA_HOME/bin/}java") || [ ! -x "$_java" ]; then
  [ -z "${JAVA_HOME:-}" ] || fail "JAVA_HOME has no bin/java; point it at Java 17 or later, or unset it"
  fail "Java 17 or later is needed; put java on the PATH, or set JAVA_HOME"
fi
case $_java in
  /*) ;;
  *) _java=$PWD/$_java ;;
esac

_java_home=$(readlink -f "$_java")
_java_home=${_java_home%/bin/*}
[ -f "$_java_home/release" ] || _java_home=${_java_home%/jre} # as in Java 8

# Asking Java would take as long as starting it. A wrapper has no such file, and is taken on trust.
_java_system=
_java_processor=
if [ -r "$_java_home/release" ]; then
  while IFS='="' read -r _field _ _value _; do
    case $_field:$_value in
      JAVA_VERSION:[1-9] | JAVA_VERSION:[1-9][!0-9]* | JAVA_VERSION:1[0-6] | JAVA_VERSION:1[0-6][!0-9]*)
        fail "Java 17 or later is needed, and $_java is $_value; set JAVA_HOME to a newer one"
        ;;
      OS_NAME:*) _java_system=$_value ;;
      OS_ARCH:*) _java_processor=$_value ;;
    esac
  done <"$_java_home/release"
fi
