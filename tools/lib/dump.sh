# Makes a program's class-data archive from the list of classes beside its jar, and prunes old ones.
# Usage: dump.sh FOLDER JAVA JAR BOOT_OPTION [now]
# It exits with 3 if another process is at it.

folder=$1 java=$2 jar=$3 boot=$4 now=${5:-}
. "${0%/*}/seal.sh"
umask 022
unset JAVA_TOOL_OPTIONS JDK_JAVA_OPTIONS _JAVA_OPTIONS # they may name an agent or a debugger

is_running() {
  pid=$(readlink "$1") && kill -0 "$pid" 2>/dev/null &&
    ! grep -qs '^State:.Z' "/proc/$pid/status" # a container may have nobody to reap it
}

# Each attempt is a link to its process id. Making a link is atomic, and a dead one blocks nobody.
claim_attempt() {
  for attempt in 1 2 3; do
    ln -s $$ "attempt.$attempt" 2>/dev/null && return
    if is_running "attempt.$attempt" || is_running "attempt.$attempt.java"; then
      exit 3
    fi
  done
  return 1
}

# Lets the command that started this go first, and stay first for the processor and for memory.
give_way() {
  echo 1000 >/proc/self/oom_score_adj
  [ "$(cut -d ' ' -f 6 /proc/$$/stat)" != $$ ] || echo 19 >/proc/self/autogroup # sessions share evenly
  renice 19 -p $$
  sleep 2
}

# An archive is of no use once its jar or its Java is gone, or both have a newer archive. A program
# that runs on it keeps its mapping.
prune() {
  for old in "${folder%/*}"/*; do
    [ "$old" != "$folder" ] || continue
    if [ ! -e "$old/jar" ] || [ ! -e "$old/java" ] ||
      { [ "$old/jar" -ef "$jar" ] && [ "$old/java" -ef "$java" ]; }; then
      rm -rf "$old"
    fi
  done
}

dump() {
  "$java" -Xshare:dump -XX:+UseSerialGC -XX:-UsePerfData -Xms8m -Xmn4m -Xmx128m \
    -XX:ErrorFile=/dev/null ${boot:+"$boot"} \
    -XX:SharedClassListFile="${jar%.jar}.classlist" -XX:SharedArchiveFile=new.jsa -cp "$jar" >log 2>&1 &
  ln -s $! "attempt.$attempt.java"
  wait $!
}

publish() {
  { sync new.jsa 2>/dev/null || sync; } && : >"$(seal_of new.jsa)" && mv -f new.jsa classes.jsa
}

mkdir -p "$folder" && cd "$folder" || exit
[ -L jar ] || ln -s "$jar" jar
[ -L java ] || ln -s "$java" java
claim_attempt || exit
[ -n "$now" ] || give_way
prune
rm -f new.jsa
dump && publish
rm -f new.jsa
