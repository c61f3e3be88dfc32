# Sets $class_data to the JVM option for this program's class-data archive, which nearly halves its
# start. The archives fit one JVM and one installation, so the first start makes them, by rehearsing
# an update. LATTICE_NO_CDS=1 does without.

class_data=

rehearse() {
  command -v flock >/dev/null && { flock -n 9 || return; } # another program is at it
  [ -f "$1/tried" ] && return
  echo "preparing for fast starts; this happens once, and takes about ten seconds" >&2
  "$java" -XX:TieredStopAtLevel=1 -XX:-UsePerfData -Dlattice.root="$root" \
    -cp "$root/lib/lattice-tools.jar" lattice.tools.rehearsal.Rehearsal "$1" >"$1/log" 2>&1 </dev/null
  [ $? -ge 128 ] || : >"$1/tried" # a signal earns another try; a failure does not
}

if [ -z "${LATTICE_NO_CDS:-}" ]; then
  key=$(ls -iL "$java" "$root/lib/lattice-tools.jar" | cksum)
  archives=$root/lib/class-data/${key% *}
  if [ ! -f "$archives/tried" ] && [ ! -w "$root/lib" ]; then
    archives=${XDG_CACHE_HOME:-${HOME:-/nonexistent}/.cache}/lattice/class-data/${key% *}
  fi
  case " $* " in
    *" --help "* | *" -h "* | " --version ") ;;
    *) [ -f "$archives/tried" ] || ! mkdir -p "$archives" 2>/dev/null || [ ! -w "$archives" ] ||
      (rehearse "$archives") 9>"$archives/lock" ;;
  esac
  [ -f "$archives/$program.jsa" ] && class_data=-XX:SharedArchiveFile=$archives/$program.jsa
fi
