#!/usr/bin/env bash
# What `./run test` runs. With arguments, only pytest with those.
set -uo pipefail
[ $# -eq 0 ] || exec pytest "$@"

if command -v npm >/dev/null; then
  [ node_modules/.package-lock.json -nt package-lock.json ] || npm ci --silent --no-audit --no-fund || exit
fi

database=${DATABASE_URL:-postgres:///postgres}
redis=${REDIS_URL:-redis://127.0.0.1:6379/0}
# The tests start the service dozens of times, and each of its processes would compile every module anew.
unset DATABASE_URL REDIS_URL PYTHONDONTWRITEBYTECODE
export OMP_NUM_THREADS=1
scratch=$(mktemp -d)
trap 'kill $(jobs -p) 2>/dev/null; rm -rf "$scratch"' EXIT

skip() {
  echo "$1" >>"$scratch/$([ "${CI:-}" = true ] && echo FAILED || echo SKIPPED)"
}

linters() {
  local status=0
  ruff check . || status=1
  ruff format --check . || status=1
  mypy || status=1
  lint-imports || status=1
  hadolint docker/Dockerfile || status=1
  check-jsonschema --builtin-schema vendor.compose-spec docker/compose.yaml || status=1
  if command -v npm >/dev/null; then
    npx biome ci --error-on-warnings --colors=off || status=1
    npx tsc || status=1
  else
    skip "Biome and tsc: npm is not installed"
  fi
  return $status
}

embedded() {
  pytest -q --durations=6 -p no:cacheprovider --basetemp "$(mktemp -d -p "$scratch")" "$@"
}

services() {
  DATABASE_URL=$database REDIS_URL=$redis embedded "$@"
}

# The longest first. The web app's tests run on SQLite, and on PostgreSQL those with locks or queries of note.
# The two slowest of these run there alone.
if python -c 'import sys, psycopg, redis; psycopg.connect(sys.argv[1], connect_timeout=5); redis.from_url(sys.argv[2]).ping()' \
  "$database" "$redis" 2>/dev/null; then
  parts=(
    "embedded tests/webapp tests/operations --ignore tests/webapp/config/test_routes.py --ignore tests/webapp/labelsets"
    "embedded tests/browser --deselect tests/browser/test_learning.py"
    "services tests/operations tests/webapp/jobs tests/webapp/privacy/test_rights.py tests/webapp/labelsets
      tests/webapp/config/test_routes.py tests/webapp/review/test_corrections.py
      tests/webapp/reports/test_people_and_groups.py tests/webapp/wrist/test_training.py"
    "embedded tests/ml"
    "linters"
    "services tests/browser/test_learning.py"
  )
else
  skip "The tests on PostgreSQL and Redis: they do not answer. DATABASE_URL and REDIS_URL say where they are."
  parts=("embedded tests --ignore tests/ml" "embedded tests/ml" "linters")
fi

# Three lanes keep two cores busy, since many tests wait for a service. Each takes the next part that is free.
lane() {
  for index in "${!parts[@]}"; do
    mkdir "$scratch/taken-$index" 2>/dev/null || continue
    local began=$SECONDS part=${parts[index]}
    $part >"$scratch/log-$index" 2>&1 || echo $part >>"$scratch/FAILED"
    printf '== %s (%s s)\n%s\n' "$(echo $part)" $((SECONDS - began)) "$(cat "$scratch/log-$index")"
  done
}
lane &
lane &
lane &
wait

for outcome in SKIPPED FAILED; do
  [ ! -f "$scratch/$outcome" ] || sed "s/^/$outcome /" "$scratch/$outcome"
done
[ ! -f "$scratch/FAILED" ]
