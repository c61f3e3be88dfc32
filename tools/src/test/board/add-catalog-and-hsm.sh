#!/bin/sh
# Stands in for what is around a board: serves ./releases as https://releases.example, which is this
# container's loopback, and puts a simulated HSM that trusts ./release.pub on /dev/ttyAMA0.
set -eu

echo '127.0.0.1 releases.example' >>/etc/hosts
openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=releases.example \
  -addext subjectAltName=DNS:releases.example -keyout tls.key -out tls.pem 2>/dev/null
keytool -importcert -cacerts -storepass changeit -noprompt -alias releases -file tls.pem

# NAME COMMAND PROOF: a unit that has started once PROOF succeeds.
add_unit() {
  cat >"/etc/systemd/system/$1.service" <<EOF
[Unit]
Before=gce-updater.service
[Service]
WorkingDirectory=$PWD
Environment=LATTICE_NO_CDS=1 LATTICE_HOME=/var/lib/$1
ExecStart=/opt/lattice/bin/$2
ExecStartPost=bash -c 'until $3; do sleep 0.1; done 2>/dev/null'
SuccessExitStatus=143
[Install]
WantedBy=multi-user.target
EOF
}
add_unit catalog 'lattice-tools catalog serve releases --listen 127.0.0.1:443 --tls-cert tls.pem --tls-key tls.key' \
  ': </dev/tcp/127.0.0.1/443'
add_unit hsm 'hsm-simulator --mailbox pty:/run/hsm --trust-key release.pub' \
  'chown root:dialout /run/hsm && chmod 660 /run/hsm && ln -sr /run/hsm /dev/ttyAMA0'
systemctl enable --now catalog hsm
