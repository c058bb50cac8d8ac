#!/bin/sh
# A browser for the tests: Chromium from PATH, else Debian's, else Playwright's.
set -eu

if command -v chromium >/dev/null || command -v chromium-browser >/dev/null; then
  exit 0
fi
if [ "$(id -u)" = 0 ]; then as_root=""; else as_root="sudo -n"; fi
if grep -qs '^ID=debian' /etc/os-release &&
  $as_root apt-get update -qq &&
  $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq chromium fonts-dejavu-core >/dev/null; then
  exit 0
fi
python -m playwright install chromium
