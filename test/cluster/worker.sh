#!/bin/sh
# worker.sh NAME ROOT FOLDER...: in namespaces of its own, becomes a host that has the system's programs less Node.js,
# and of this machine's other files only the folders given. It says when it is ready, and then only keeps them open.
set -eu
root=$2
hostname "$1"
ip link set lo up
shift 2
mkdir -p "$root/tmp"
for folder in /bin /dev /etc /lib /lib64 /proc /sbin /sys /usr "$@"; do
  [ -e "$folder" ] || continue
  mkdir -p "$root$folder"
  mount --rbind "$folder" "$root$folder"
done
for node in "$root"/bin/node "$root"/usr/bin/node "$root"/usr/local/bin/node; do
  [ -f "$node" ] && [ ! -L "$node" ] && mount --bind /dev/null "$node"
done
if [ -n "${INSTALL_AT:-}" ]; then
  mkdir -p "$(dirname "$root$INSTALL_AT")"
  touch "$root$INSTALL_AT"
  mount --bind "$NODE" "$root$INSTALL_AT"
fi
exec chroot "$root" sh -c 'echo ready; exec sleep infinity'
