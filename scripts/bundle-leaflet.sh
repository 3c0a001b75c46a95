#!/usr/bin/env bash
# Copy the web atlas's map library from its npm package, unchanged and with its licence.
set -euo pipefail
target="$(cd "$(dirname "$0")/.." && pwd)/rain_raster/web/static/leaflet"
work="$(mktemp -d)"
trap 'rm -r "$work"' EXIT
cd "$work"
tar xzf "$(npm pack --silent leaflet@1.9.4)"
cp package/LICENSE package/dist/leaflet.js package/dist/leaflet.css "$target"
