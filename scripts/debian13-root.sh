#!/usr/bin/env bash
# Make a Debian 13 system, which has QGIS 3.40, in the folder given. Needs root.
set -euo pipefail
root=$1
[ -e "$root/.ready" ] && exit 0
export DEBIAN_FRONTEND=noninteractive
command -v debootstrap >/dev/null || { apt-get update -qq && apt-get install -y -qq debootstrap; }
mirror=$(apt-get indextargets --format '$(REPO_URI)' | grep -v security | sed -n 1p)
[ -x "$root/usr/bin/apt-get" ] || debootstrap --variant=minbase --include=ca-certificates trixie "$root" "$mirror"
cp /etc/ssl/certs/ca-certificates.crt "$root/etc/ssl/certs/"
cp /etc/resolv.conf /etc/hosts "$root/etc/"
chroot "$root" apt-get update -qq
chroot "$root" apt-get install -y -qq --no-install-recommends \
    qgis python3-qgis python3-scipy python3-matplotlib python3-pytest xvfb xauth fonts-dejavu-core
touch "$root/.ready"
