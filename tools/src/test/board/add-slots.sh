#!/bin/sh
# Gives the board two slots and RAUC, and the current folder RAUC's key and a bundle's manifest.
set -eu

mkdir -p /slots /etc/rauc /etc/systemd/system/rauc.service.d system
echo factory >/slots/A
: >/slots/B
echo A >/slots/primary
echo 3 >/slots/A.tries
echo 0 >/slots/B.tries

openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=bundles -keyout rauc.key -out rauc.pem 2>/dev/null
cp rauc.pem /etc/rauc
cat >/etc/rauc/system.conf <<EOF
[system]
compatible=board
bootloader=custom
statusfile=/slots/status
[handlers]
bootloader-custom-backend=$PWD/bootloader
[keyring]
path=rauc.pem
[slot.rootfs.0]
device=/slots/A
type=raw
bootname=A
[slot.rootfs.1]
device=/slots/B
type=raw
bootname=B
EOF
cat >system/manifest.raucm <<EOF
[update]
compatible=board
[bundle]
format=plain
[image.rootfs]
filename=root.img
EOF

# A container has its host's kernel command line, so RAUC is told the slot another way.
cat >/etc/systemd/system/bootloader.service <<EOF
[Service]
Type=oneshot
RemainAfterExit=yes
ExecStart=$PWD/bootloader boot
[Install]
WantedBy=multi-user.target
EOF
cat >/etc/systemd/system/rauc.service.d/slot.conf <<'EOF'
[Unit]
After=bootloader.service
[Service]
EnvironmentFile=/run/slot
ExecStart=
ExecStart=/usr/bin/rauc --mount=/run/rauc --override-boot-slot=${SLOT} service
EOF

# A system may have no network, or no serial port.
mkdir -p /etc/systemd/system/catalog.service.d /etc/systemd/system/hsm.service.d
printf '[Unit]\nAfter=bootloader.service\nConditionPathExists=!/run/offline\n' >/etc/systemd/system/catalog.service.d/slot.conf
printf '[Unit]\nAfter=bootloader.service\nConditionPathExists=!/run/portless\n' >/etc/systemd/system/hsm.service.d/slot.conf
cat >/etc/systemd/system/test-wait-online.service <<EOF
[Unit]
After=bootloader.service
[Service]
Type=oneshot
ExecStart=test ! -e /run/offline
[Install]
WantedBy=multi-user.target
EOF
systemctl daemon-reload
systemctl enable test-wait-online
systemctl enable --now bootloader

# The unit mounts a /proc of its own, which has the host's boot ID. A board's changes at each boot.
echo 'f /run/boot-id 444 - - - %b' >/etc/tmpfiles.d/boot-id.conf
systemd-tmpfiles --create boot-id.conf
printf '[Service]\nBindReadOnlyPaths=/run/boot-id:/proc/sys/kernel/random/boot_id\n' \
  >/etc/systemd/system/gce-updater.service.d/boot-id.conf
systemctl daemon-reload
