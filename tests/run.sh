#!/usr/bin/env bash
# What `./run test` runs: every check; with --quick, the linters and the unit tests; with other arguments, pytest.
set -uo pipefail
[ $# -eq 0 ] || [ "$*" = --quick ] || exec pytest "$@"

database=${DATABASE_URL:-postgres:///postgres}
redis=${REDIS_URL:-redis://127.0.0.1:6379/0}
# The tests start the service dozens of times, and each of its processes would compile every module anew.
unset DATABASE_URL REDIS_URL PYTHONDONTWRITEBYTECODE
export OMP_NUM_THREADS=1
scratch=$(mktemp -d)
trap 'kill $(jobs -p) 2>/dev/null; rm -rf "$scratch"' EXIT

# In CI, what cannot run counts as failed.
not_run() {
  echo "NOT RUN: $1"
  [ "${CI:-}" != true ]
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
    not_run "Biome and tsc. npm is missing. Install it with: sudo apt-get install npm" || status=1
  fi
  return $status
}

# The tests of one file run in one process, where they share a running service and trained models.
in_parallel() {
  pytest -q --numprocesses 2 --dist loadfile -p no:cacheprovider --basetemp "$(mktemp -d -p "$scratch")" "$@"
}

unit_tests() {
  in_parallel -m "not slow" tests/ml tests/test_*.py
}

all_tests_on_sqlite() {
  in_parallel --durations 5
}

web_tests_on_postgresql() {
  if python -c 'import sys, psycopg, redis; psycopg.connect(sys.argv[1], connect_timeout=5); redis.from_url(sys.argv[2]).ping()' \
    "$database" "$redis" 2>/dev/null; then
    DATABASE_URL=$database REDIS_URL=$redis in_parallel --durations 5 tests/operations tests/browser tests/webapp
  else
    not_run "The tests on PostgreSQL and Redis, which do not answer. Start both, then: DATABASE_URL=postgres://... REDIS_URL=redis://... ./run test"
  fi
}

fetch_a_browser() {
  python -c 'import sys; from tests.support import chromium_path; sys.exit(not chromium_path())' && return
  echo "Chromium is not installed, so Playwright fetches its own." >&2
  timeout 600 playwright install chromium-headless-shell >"$scratch/fetch" 2>&1 || echo "That failed." >&2
}

# start PART: runs a function in the background, and prints its output in one piece when it ends.
start() {
  (
    began=$SECONDS
    "$1" >"$scratch/$1.log" 2>&1 || echo "FAILED: ${1//_/ }" >>"$scratch/failed"
    printf '== %s (%s s)\n%s\n' "${1//_/ }" $((SECONDS - began)) "$(cat "$scratch/$1.log")"
  ) &
}

if command -v npm >/dev/null; then
  [ node_modules/.package-lock.json -nt package-lock.json ] || npm ci --silent --no-audit --no-fund || exit
fi
start linters
if [ $# -eq 0 ]; then
  fetch_a_browser
  start all_tests_on_sqlite
  start web_tests_on_postgresql
else
  start unit_tests
fi
wait

echo "== Result, after $SECONDS s"
grep -h '^NOT RUN' "$scratch"/*.log
if [ -f "$scratch/failed" ]; then
  cat "$scratch/failed"
  exit 1
fi
grep -q '^NOT RUN' "$scratch"/*.log && echo "Passed, but not everything ran: see the lines above." || echo "Passed."
