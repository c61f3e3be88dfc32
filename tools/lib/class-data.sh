# Sets $_archive to this program's class-data archive, which shortens its start. If there is none
# yet, the program starts without, and dump.sh makes one in the background.
#
# LATTICE_NO_CDS=1 does without. LATTICE_DUMP_CDS=1 makes the archive in the foreground, and exits.

. "$_root/lib/seal.sh"

# An archive fits one Java and one set of jars. Java itself goes by a jar's size and time, which two
# of our builds may share, so the bytes of our own jars count too.
fingerprint() {
  set -- "$_java" "$_java_home/lib/modules" "$_java_home"/lib/*/libjvm.* "$_root"/lib/*.jar
  if [ "$_java_system" = Darwin ]; then stat -Lf '%N %z %m' "$@"; else stat -Lc '%n %s %Y' "$@"; fi
  cd "$_root/lib" && exec cat "$_program.jar" gce-updater-*.jar hsm-simulator-*.jar mailbox-protocol-*.jar
}

# Takes the archive in this folder, if it is whole. Java crashes on one that is not, and its own
# check would make every page resident.
take_archive() {
  [ -r "$1/classes.jsa" ] && [ -f "$1/$(seal_of "$1/classes.jsa")" ] && _archive=$1/classes.jsa
}

# The dump must hold none of the caller's descriptors, or a pipe would stay open after the command.
# Dash cannot close one above 9, and gives up if it meets one; bash and BusyBox can.
# shellcheck disable=SC2016
detach() (
  cd / || exit
  unset BASH_ENV
  $(command -v setsid >/dev/null && echo setsid) "$(command -v bash || echo sh)" -c '
    for fd in /dev/fd/*; do
      case ${fd##*/} in [3-9] | [1-9][0-9]*) eval "exec ${fd##*/}>&-" ;; esac
    done
    exec "$@"' - "$@" &
) </dev/null >/dev/null 2>&1 3>&- 4>&- 5>&- 6>&- 7>&- 8>&- 9>&-

find_archive() {
  _name=$(fingerprint 2>/dev/null | digest)
  _name=class-data/$_program-${_name%% *}
  _folder=$_root/lib/$_name
  take_archive "$_folder" && return
  if [ ! -w "$_root/lib" ] || { [ -e "${_folder%/*}" ] && [ ! -w "${_folder%/*}" ]; }; then
    case ${XDG_CACHE_HOME:-} in
      /*) _folder=$XDG_CACHE_HOME/lattice/$_name ;;
      *) _folder=${HOME:-/nonexistent}/.cache/lattice/$_name ;;
    esac
    case $_folder in *:* | [!/]*) return ;; esac # Java would read a colon as a list
    [ ! -e "$_folder" ] || [ -O "$_folder" ] || return # an archive is code, so not another user's
    take_archive "$_folder" && return
  fi
  set -- "$_folder" "$_java" "$_root/lib/$_program.jar" "$_boot"
  if [ -n "${LATTICE_DUMP_CDS:-}" ]; then
    sh "$_root/lib/dump.sh" "$@" now
    [ $? != 3 ] || fail "another process is making the class-data archive for $_program; try again shortly"
    take_archive "$_folder"
  else
    detach sh "$_root/lib/dump.sh" "$@"
  fi
}

_archive=
_folder=
if [ -z "${LATTICE_NO_CDS:-}" ] && [ -s "$_root/lib/$_program.classlist" ]; then
  find_archive
fi
if [ -n "${LATTICE_DUMP_CDS:-}" ]; then
  [ -n "$_archive" ] || fail "no class-data archive was made for $_program${_folder:+; see $_folder}"
  exit 0
fi
