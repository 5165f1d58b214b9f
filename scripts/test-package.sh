#!/usr/bin/env bash
# Installs the package outside the checkout, in each way that the README names, and runs the demo
# from each install.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export npm_config_loglevel=error npm_config_audit=false npm_config_fund=false

demo() {
  mkdir -p "$scratch/home"
  (cd "$scratch" && env -i PATH="$PATH" HOME="$scratch/home" TMPDIR="$scratch" "$@" demo --json >out 2>log) &&
    grep -q '"status": "done"' "$scratch/out" || { cat "$scratch/log"; exit 1; }
}

tarball=$(cd "$checkout" && npm pack --silent --pack-destination "$scratch" | tail -n 1)
npm install --global --prefix "$scratch/packed" "$scratch/$tarball"
demo "$scratch/packed/bin/harness"
echo "The demo runs from a packed tarball."

# Not with --global: npm would build the clone in the folder that it is unpacking into, and the two
# can collide.
npm install --prefix "$scratch/project" "git+file://$checkout"
demo "$scratch/project/node_modules/.bin/harness"
echo "The demo runs from a git URL."

git clone --quiet "$checkout" "$scratch/clone"
npm install --global --install-links --prefix "$scratch/cloned" "$scratch/clone"
rm -rf "$scratch/clone"
demo "$scratch/cloned/bin/harness"
echo "The demo runs from a global install of a clone in which nothing was installed."

node24=$(cd "$scratch" && npx --yes --package node@24 --call 'node --print process.execPath')
PATH="$(dirname "$node24"):$PATH" demo "$scratch/packed/bin/harness"
echo "The demo runs on Node 24."
