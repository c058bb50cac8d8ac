#!/bin/sh
# Chromium and Firefox for the tests: from PATH, else Debian's. Chromium may be Playwright's.
set -eu

has() { command -v "$1" >/dev/null || command -v "$2" >/dev/null; }

wanted=""
has chromium chromium-browser || wanted="chromium fonts-dejavu-core"
has firefox-esr firefox || wanted="$wanted firefox-esr"
if [ "$(id -u)" = 0 ]; then as_root=""; else as_root="sudo -n"; fi
if [ -n "$wanted" ] && grep -qs '^ID=debian' /etc/os-release && $as_root apt-get update -qq; then
  $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq $wanted >/dev/null || true
fi
has chromium chromium-browser || python -m playwright install chromium
has firefox-esr firefox || echo "Install Firefox, or its test will fail." >&2
