#!/usr/bin/env bash
# What `./run test` runs. With arguments, only pytest with those.
set -uo pipefail
[ $# -eq 0 ] || exec pytest "$@"

failed=()
skipped=()
step() {
  echo "== $*"
  "$@" || failed+=("$*")
}
skip() {
  if [ "${CI:-}" = true ]; then failed+=("$1"); else skipped+=("$1"); fi
}

step ruff check .
step ruff format --check .
step mypy
step lint-imports
if command -v npm >/dev/null; then
  [ node_modules/.package-lock.json -nt package-lock.json ] || step npm ci --silent --no-audit --no-fund
  step npx biome ci --error-on-warnings --colors=off
  step npx tsc
else
  skip "Biome and tsc: npm is not installed"
fi

database=${DATABASE_URL:-postgres:///postgres}
redis=${REDIS_URL:-redis://127.0.0.1:6379/0}
unset DATABASE_URL REDIS_URL
# The two deployments are tested side by side, a core each. What neither can affect runs on one only.
export OMP_NUM_THREADS=1
scratch=$(mktemp -d)
trap 'kill $(jobs -p) 2>/dev/null; rm -rf "$scratch"' EXIT
services=
if python -c 'import sys, psycopg, redis; psycopg.connect(sys.argv[1], connect_timeout=5); redis.from_url(sys.argv[2]).ping()' \
  "$database" "$redis" 2>/dev/null; then
  DATABASE_URL=$database REDIS_URL=$redis pytest -p no:cacheprovider --basetemp "$scratch/files" \
    tests/webapp tests/ml tests/browser/test_upload.py tests/browser/test_learning.py >"$scratch/log" 2>&1 &
  services=$!
else
  skip "The run on PostgreSQL and Redis: they do not answer. DATABASE_URL and REDIS_URL say where they are."
fi
if [ -z "$services" ]; then
  step pytest
else
  step pytest tests/webapp tests/browser --deselect tests/browser/test_learning.py
  echo "== pytest on PostgreSQL and Redis"
  wait "$services" || failed+=("pytest on PostgreSQL and Redis")
  cat "$scratch/log"
fi

for what in ${skipped[@]+"${skipped[@]}"}; do echo "SKIPPED $what"; done
for what in ${failed[@]+"${failed[@]}"}; do echo "FAILED $what"; done
[ ${#failed[@]} -eq 0 ]
