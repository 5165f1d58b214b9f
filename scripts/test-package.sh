#!/usr/bin/env bash
# Installs the package outside the checkout, as users do, and runs the demo from each install.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

demo() {
  mkdir -p "$scratch/home"
  (cd "$scratch" && env -i PATH="$PATH" HOME="$scratch/home" TMPDIR="$scratch" "$@" demo --json 2>"$scratch/log") |
    grep -q '"status": "done"' || { cat "$scratch/log"; exit 1; }
}

tarball=$(cd "$checkout" && npm pack --silent --pack-destination "$scratch" | tail -n 1)
npm install --silent --global --prefix "$scratch/packed" "$scratch/$tarball"
demo "$scratch/packed/bin/harness"
echo "The demo runs from a packed tarball."

npm install --silent --global --install-links --prefix "$scratch/cloned" "git+file://$checkout"
demo "$scratch/cloned/bin/harness"
echo "The demo runs from a git URL."

node24=$(cd "$scratch" && npx --yes --package node@24 --call 'node --print process.execPath')
PATH="$(dirname "$node24"):$PATH" demo "$scratch/packed/bin/harness"
echo "The demo runs on Node 24."
