# Unpacks Debian's Java for armhf and QEMU, and exports $ARMHF_JAVA_HOME, whose bin/java runs the one
# under the other. Nothing is installed, and the host's apt and its binary formats are left alone.

export ARMHF_JAVA_HOME=$PWD/tools/target/armhf/java

# Unpacks packages of one architecture, with what they depend on, into a folder.
unpack_debs() {
  local architecture=$1 root=$2 state=$2.apt deb
  local apt=(apt-get -qq -o "APT::Architecture=$architecture" -o "APT::Architectures=$architecture"
    -o "Dir::State=$state" -o "Dir::State::status=$state/status" -o "Dir::Cache=$state"
    -o APT::Sandbox::User=root)
  mkdir -p "$state"/{lists,archives}/partial
  : >"$state/status"
  "${apt[@]}" update
  "${apt[@]}" install --download-only --no-install-recommends "${@:3}" >/dev/null
  for deb in "$state"/archives/*.deb; do
    dpkg-deb -x "$deb" "$root"
  done
  rm -r "$state"
}

# The kernel cannot start an ARM program, so a script takes its place.
emulate() {
  mv "$1" "$1.arm"
  printf '#!/bin/sh\nexec %q -L %q %q "$@"\n' "$2/qemu/usr/bin/qemu-arm-static" "$2/root" "$1.arm" >"$1"
  chmod +x "$1"
}

make_armhf_java() {
  local folder=$1 link
  local java=$folder/root/usr/lib/jvm/java-17-openjdk-armhf
  rm -rf "$folder"
  unpack_debs "$(dpkg --print-architecture)" "$folder/qemu" qemu-user-static
  unpack_debs armhf "$folder/root" openjdk-17-jre-headless
  find "$folder/root" -lname '/*' | while read -r link; do # Java's settings are links into /etc
    ln -sfn "$folder/root$(readlink "$link")" "$link"
  done
  emulate "$java/bin/java" "$folder"
  emulate "$java/lib/jspawnhelper" "$folder"
  ln -s "$java" "$folder/java"
}

[ -x "$ARMHF_JAVA_HOME/bin/java" ] || make_armhf_java "${ARMHF_JAVA_HOME%/*}"
