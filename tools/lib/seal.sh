# Prints the name of the empty file that vouches for an archive. Some BusyBoxes have only the slower sum.
seal_of() {
  set -- "$({ cksum || md5sum; } <"$1" 2>/dev/null)"
  echo "sum.${1%% *}"
}
