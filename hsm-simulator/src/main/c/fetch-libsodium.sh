#!/bin/sh
# Unpacks the distribution's source package of libsodium, with its patches, into FOLDER. It also
# unpacks Mbed TLS, whose SHA-2 code is smaller, into FOLDER/mbedtls. It uses a private apt state,
# so it needs no root and changes nothing else.
set -eu
target=${1:?usage: fetch-libsodium.sh FOLDER}
[ ! -d "$target/mbedtls/library" ] || exit 0
fail() {
  echo "fetch-libsodium.sh: $*" >&2
  exit 1
}
[ -d "$target/src/libsodium" ] || [ ! -e "$target" ] ||
  fail "$target exists, and is not libsodium's source"
command -v dpkg-source >/dev/null || fail "dpkg-source is missing: apt-get install dpkg-dev"

mkdir -p "$(dirname "$target")"
work=$(mktemp -d "$(realpath "$target").XXXXXX")
trap 'rm -rf "$work"' EXIT
mkdir -p "$work/lists/partial" "$work/cache" "$work/none"

# The source comes from wherever the binary package does.
apt-cache madison libsodium-dev |
  sed -n 's,.*| *\([^ ]*\) \([^ ]*\)/\([^ /]*\) .*Packages$,deb-src \1 \2 \3,p' |
  sort -u >"$work/sources.list"
[ -s "$work/sources.list" ] || fail "apt knows no libsodium-dev: run apt-get update"
private_apt() {
  apt-get -qq -o Dir::Etc::SourceList="$work/sources.list" -o Dir::Etc::SourceParts="$work/none" \
    -o Dir::State::Lists="$work/lists" -o Dir::Cache="$work/cache" \
    -o APT::Sandbox::User="$(id -un)" "$@"
}
(cd "$work" && private_apt update && private_apt source libsodium mbedtls) >"$work/log" 2>&1 ||
  fail "apt could not fetch it: $(tail -n 1 "$work/log")"
[ -e "$target" ] || mv "$work"/libsodium-*/ "$target"
mv "$work"/mbedtls-*/ "$target/mbedtls"
