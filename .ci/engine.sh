# Starts a container engine of this run's own, and makes $base_image from local files, so that no
# registry is needed. The engine has its own network namespace, and leaves the host's alone.

engine=$(mktemp -d)
base_image=lattice-base:ci
export DOCKER_HOST=unix://$engine/docker.sock

echo '{}' >"$engine/daemon.json"
unshare --net --mount sh -c 'ip link set lo up && exec "$@"' - \
  dockerd --config-file "$engine/daemon.json" --host "$DOCKER_HOST" --iptables=false \
  --data-root "$engine/data" --exec-root "$engine/exec" --pidfile "$engine/pid" \
  >"$engine/log" 2>&1 &
engine_pid=$!
trap 'kill "$engine_pid" 2>/dev/null; wait "$engine_pid" || true; rm -rf "$engine"' EXIT

for _ in $(seq 60); do
  docker info >/dev/null 2>&1 && break
  sleep 1
done
docker info >/dev/null || { cat "$engine/log"; exit 1; }

# The base: a Java runtime, BusyBox, and the libraries that they load.
rootfs=$engine/rootfs
mkdir -p "$rootfs/bin" "$rootfs/opt"
mkdir -m 1777 "$rootfs/tmp"
jlink --add-modules java.se,jdk.httpserver,jdk.crypto.ec,jdk.unsupported --output "$rootfs/opt/java"
cp "$(command -v busybox)" "$rootfs/bin/"
for applet in $(busybox --list); do
  [ "$applet" = busybox ] || ln -s busybox "$rootfs/bin/$applet"
done
{ ldd "$rootfs/bin/busybox" "$rootfs"/opt/java/{bin/java,lib/lib{java,net,nio,zip}.so,lib/server/libjvm.so} || true; } |
  grep -o '[[:space:]]/[^ ]*' | grep -v "$rootfs" | sort -u | xargs cp -L --parents -t "$rootfs"
tar -C "$rootfs" -c . | docker import --change 'ENV PATH=/opt/java/bin:/bin' - "$base_image" >/dev/null
