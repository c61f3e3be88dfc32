# Only in a checkout: builds what is missing or stale, and moves $_root to the unpacked distribution.
# Each build is unpacked in a folder of its own, so a program that is running keeps its jars.

_checkout=${_root%/*}
_target=$_root/target
_tarball=$_target/lattice-updater.tar.gz
_unpacked=$_target/unpacked

is_stale() {
  [ ! -f "$_tarball" ] || [ -n "$(cd "$_checkout" &&
    find pom.xml ./*/pom.xml ./*/src/main gce-updater/samples tools/bin tools/lib tools/src/dist \
      -newer "$_tarball" | head -n 1)" ]
}

is_unpacked() {
  [ -n "$(find "$_unpacked/name" -newer "$_tarball" 2>/dev/null)" ]
}

compile() {
  command -v mvn >/dev/null || fail "Maven is needed to build a checkout"
  echo "building with Maven; the first time takes a minute" >&2
  if ! (cd "$_checkout" && mvn -B -Dquick -Dno.deb -Dmaven.test.skip package) >"$_target/build.log" 2>&1 </dev/null; then
    grep -m 10 ERROR "$_target/build.log" >&2
    fail "the build failed; see $_target/build.log"
  fi
  touch "$_tarball"
}

unpack() {
  rm -rf "$_unpacked/new" && mkdir -p "$_unpacked/new" &&
    tar -xzf "$_tarball" -C "$_unpacked/new" --strip-components 1 && mv "$_unpacked/new" "$1"
}

# Removes the builds that no process names. The last one stays too: a launcher may have just chosen it.
prune() {
  _named=$(if [ -d /proc/self ]; then cat /proc/[0-9]*/cmdline 2>/dev/null | tr '\0' ' '; else ps -Aww -o args; fi)
  [ -n "$_named" ] || return
  for _old in "$_unpacked"/*/; do
    _old=${_old%/}
    case "$_named $1 $(cat "$_unpacked/name" 2>/dev/null)" in
      *"${_old##*/}"*) ;;
      *) rm -rf "$_old" ;;
    esac
  done
}

build() {
  command -v flock >/dev/null && flock 9 # two programs may start at the same instant
  if is_stale || ! gzip -t "$_tarball" 2>/dev/null; then # an interrupted build leaves half of one
    compile
  fi
  is_unpacked && return
  _name=$(digest <"$_tarball")
  _name=${_name%% *}
  [ -d "$_unpacked/$_name" ] || unpack "$_unpacked/$_name" || return
  prune "$_name"
  echo "$_name" >"$_unpacked/name.new" && mv "$_unpacked/name.new" "$_unpacked/name"
}

if is_stale || ! is_unpacked; then
  { mkdir -p "$_target" && (build) 9>"$_target/build.lock"; } || exit 2
fi
read -r _name <"$_unpacked/name"
_root=$_unpacked/$_name
