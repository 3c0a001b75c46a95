#!/usr/bin/env bash
# Install what the tests need beyond pip: QGIS, a virtual screen, R's gstat, git and Chromium.
set -euo pipefail
packages="qgis python3-qgis python3-scipy python3-matplotlib python3-pytest xvfb xauth
    fonts-dejavu-core r-cran-gstat git chromium chromium-driver"
missing=""
for package in $packages; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=" $package"
done
[ -z "$missing" ] && exit 0
if [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
    apt-get update -qq
    # shellcheck disable=SC2086
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
else
    echo "Tests that need QGIS, R's gstat or Chromium are SKIPPED where those are missing, and are listed at the end."
    echo "To run them on Debian or Ubuntu: sudo apt-get install$missing"
fi
