# Only in a checkout: builds what is missing or stale, and moves $root to the unpacked distribution.
# Each build is unpacked in a folder of its own, so a program that is running keeps its jars.

checkout=${root%/*}
target=$root/target
archive=$target/lattice-updater.tar.gz

is_stale() {
  [ ! -f "$archive" ] || [ -n "$(cd "$checkout" &&
    find pom.xml ./*/pom.xml ./*/src/main gce-updater/samples tools/bin tools/lib tools/src/dist \
      -newer "$archive" | head -n 1)" ]
}

is_unpacked() {
  [ -n "$(find "$target/unpacked/name" -newer "$archive" 2>/dev/null)" ]
}

build() {
  command -v flock >/dev/null && flock 9 # two programs may start at the same instant
  if is_stale || ! gzip -t "$archive" 2>/dev/null; then # an interrupted build leaves half of one
    command -v mvn >/dev/null || { echo "error: Maven is needed to build a checkout" >&2; return 1; }
    echo "building with Maven; the first time takes a minute" >&2
    if ! (cd "$checkout" && mvn -B -Dquick -Dmaven.test.skip package) >"$target/build.log" 2>&1 </dev/null; then
      grep -m 10 ERROR "$target/build.log" >&2
      echo "error: the build failed; see $target/build.log" >&2
      return 1
    fi
    touch "$archive"
  fi
  is_unpacked && return
  name=$(cksum <"$archive" | tr ' ' -)
  if [ ! -d "$target/unpacked/$name" ]; then
    rm -rf "$target/unpacked/new" && mkdir -p "$target/unpacked/new" &&
      tar -xzf "$archive" -C "$target/unpacked/new" --strip-components 1 &&
      mv "$target/unpacked/new" "$target/unpacked/$name" || return
  fi
  echo "$name" >"$target/unpacked/name.new" && mv "$target/unpacked/name.new" "$target/unpacked/name"
}

if is_stale || ! is_unpacked; then
  { mkdir -p "$target" && (build) 9>"$target/build.lock"; } || exit 2
fi
read -r name <"$target/unpacked/name"
root=$target/unpacked/$name
