#!/usr/bin/env bash
# Make .venv. Debian ships Python without its venv module, so as root that is installed first.
set -euo pipefail
python=${PYTHON:-python3}
[ -x .venv/bin/pip ] && exit 0
if ! "$python" -c 'import ensurepip' 2>/dev/null; then
    if [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
        apt-get update -qq
        DEBIAN_FRONTEND=noninteractive apt-get install -y -qq python3 python3-venv
    else
        echo "Python 3.9 or newer, with venv, is needed: sudo apt-get install python3-venv" >&2
        exit 1
    fi
fi
"$python" -m venv .venv
