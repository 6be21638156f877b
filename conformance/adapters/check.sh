#!/usr/bin/env bash
# Lints the example adapters and checks them, and the library adapters, with modeoff.
# Also tries the page of `modeoff serve` in a browser.
# Needs python3 (3.10+, for mypy), node (20.19+), npm, cc, cppcheck and chromium.
set -euo pipefail

if [[ $# -ne 1 || ! -f $1 || ! -x $1 ]]; then
  echo "usage: $0 MODEOFF_BINARY" >&2
  exit 2
fi
modeoff=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
root=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
server=

stop_server() {
  if [[ -n $server ]]; then
    kill "$server" 2>/dev/null || true
    wait "$server" 2>/dev/null || true
    server=
  fi
}
trap 'stop_server; rm -rf "$work"' EXIT

die() {
  echo "$0: $*" >&2
  exit 1
}

# All that follows happens in a copy, so the checkout stays as it is.
copy_sources() {
  tar -C "$root" --exclude node_modules --exclude target --exclude '.*_cache' \
    --exclude __pycache__ --exclude .venv -cf - conformance vectors/data | tar -C "$work" -xf -
  cd "$work/conformance/adapters"
  # A changed constant can leave a file's size and time alone, and its cached bytecode in use.
  export PYTHONDONTWRITEBYTECODE=1
}

install_tools() {
  python3 -m venv "$work/venv"
  PATH=$work/venv/bin:$PWD/node_modules/.bin:$PATH
  pip install --quiet --disable-pip-version-check -r requirements.txt
  if grep -q '"resolved"' package-lock.json; then die "package-lock.json names a registry"; fi
  npm ci --ignore-scripts --no-audit --no-fund
  ln -s adapters/node_modules ../node_modules
}

# each_source GLOB COMMAND...: runs the command on those files, from all of conformance/.
each_source() {
  (cd .. && find . -name node_modules -prune -o -name "$1" -exec "${@:2}" {} +)
}

lint() {
  each_source '*.py' ruff check
  each_source '*.py' ruff format --check
  mypy --strict python libraries
  mypy --strict service
  (cd stripe && mypy --strict --follow-untyped-imports --allow-untyped-calls ./*.py)
  each_source '*.*js' eslint --config adapters/eslint.config.js --max-warnings 0
  each_source '*.*js' tsc --allowJs --checkJs --strict --noEmit --module nodenext \
    --target es2023 --typeRoots adapters/node_modules/@types --types node
  each_source '*.ts' oxlint --deny-warnings
  each_source '*.ts' tsc --strict --noEmit --module preserve --target es2023 \
    --typeRoots adapters/node_modules/@types --types node
  each_source '*.c' cc -std=c11 -fsyntax-only -Wall -Wextra -Werror -pedantic -I include
  each_source '*.c' cppcheck --quiet --error-exitcode=1 -I include \
    --enable=warning,style,performance,portability
}

# Each on_* takes a subcommand and its options, and adds the target.
on_python() {
  "$modeoff" "$@" --exec 'python3 python/adapter.py'
}

# served FLAG COMMAND SUBCOMMAND...: starts a server that prints its URL, and gives that to FLAG.
served() {
    local url status=0
    rm -f "$work/url"
    mkfifo "$work/url"
    $2 >"$work/url" &
    server=$!
    read -r -t 120 url <"$work/url" || die "$2 printed no URL"
    "$modeoff" "${@:3}" "$1" "$url" || status=$?
    stop_server
    return "$status"
}

on_node() {
    served --http 'node node/server.js 0' "$@"
}

# Two replicas on one database, which modeoff starts, kills and starts again.
on_service() {
  DATABASE=$work/gateway.db "$modeoff" "$@" --live 'http://127.0.0.1:{port}/test' \
    --run 'python3 service/app.py {port} --test-clock' --replicas 2
}

on_real_timers() {
  DATABASE=$work/gateway.db "$modeoff" "$@" --live 'http://127.0.0.1:{port}/test' \
    --run 'python3 service/app.py {port} --testing'
}

on_rescue_service() {
  "$modeoff" "$@" --live 'http://127.0.0.1:{port}/test' --run 'python3 python/rescue_service.py {port}'
}

on_c() {
  cc -shared -fPIC -I ../include -o libadapter.so c/*.c || die "the C example does not build"
  "$modeoff" "$@" --ffi ./libadapter.so
}

on_recipe() {
  "$modeoff" "$@" --exec 'node libraries/cockatiel-recipe.js'
}

# Prints a run's verdict if it passes, and all that it said if not.
expect_pass() {
  if ! "$@" >"$work/output"; then
    cat "$work/output"
    die "failed: $*"
  fi
  echo "$*: $(tail -n 1 "$work/output")"
}

# expect_fault RUNNER FILE OLD NEW RULE [FLAG...]: with OLD changed to NEW, every failed case names RULE first.
expect_fault() {
  local runner=$1 file=$2 old=$3 new=$4 rule=$5 status=0 blamed
  cp "$file" "$work/original"
  sed "s/$old/$new/" "$work/original" >"$file"
  if cmp -s "$file" "$work/original"; then die "$file no longer has '$old'"; fi
  "$runner" check --json "${@:6}" >"$work/report.json" || status=$?
  cp "$work/original" "$file"
  [[ $status -eq 1 ]] || die "$file with '$new': exit $status, not 1"
  blamed=$(python3 -c 'import json, sys
cases = json.load(sys.stdin)["cases"]
print(*{case["findings"][0].get("rule") for case in cases if case["status"] == "failed"})
' <"$work/report.json")
  [[ $blamed == "$rule" ]] || die "$file with '$new': the failures name $blamed, not $rule alone"
  echo "$file with '$new': fails $rule"
}

expect_known_failures() {
  expect_pass "$modeoff" check --exec "$2" --known-failures "libraries/$1.known-failures"
}

# expect_cause RULE FLAG...: the Stripe example fails, and this rule is the first cause.
expect_cause() {
  local status=0
  stripe/certify "$modeoff" "${@:2}" >"$work/output" || status=$?
  [[ $status -eq 1 ]] && grep "FAIL cause 1: $1" "$work/output" && return
  die "the Stripe example was to fail $1: exit $status, and $(cat "$work/output")"
}

# The connector on Stripe's SDK, with a learnt dialect. Then with faults, and the preset.
certify_stripe_example() {
  expect_cause AQ-7 --config stripe/start.toml --unit major --only acquirer/amounts
  expect_pass stripe/certify "$modeoff" --config stripe/start.toml --write-config "$work/learnt.toml"
  expect_pass stripe/certify "$modeoff" --config "$work/learnt.toml"
  sed -i.kept '/"charge-{payment.id}"/d' stripe/acquirer.py
  expect_cause AQ-1 --config stripe/preset.toml --only acquirer/all-answers-lost
  cp stripe/acquirer.py.kept stripe/acquirer.py
  # A refund that has no key, and takes a failed look-up for "none yet".
  cat >>stripe/acquirer.py <<'PYTHON'
def refund(payment, value, key):
    try:
        made = api.refunds.list({"payment_intent": payment.intent, "limit": 100}).data
    except stripe.StripeError:
        made = []
    if all(earlier.metadata["request"] != key for earlier in made):
        amount = minor_units(value, payment.currency)
        api.refunds.create({"payment_intent": payment.intent, "amount": amount, "metadata": {"request": key}})
PYTHON
  expect_cause AQ-4 --config stripe/preset.toml --only acquirer/operations
  expect_cause AQ-4 --config stripe/preset.toml --only acquirer/failed-operations
  mv stripe/acquirer.py.kept stripe/acquirer.py
}

copy_sources
install_tools
lint

for runner in on_python on_node on_c on_recipe; do
  expect_pass "$runner" check
  expect_pass "$runner" fuzz --seed 1 --cases 2000
done

certify_stripe_example

MODEOFF=$modeoff MODEOFF_CHROMIUM=$(command -v chromium) node ../tests/serve/browser.mjs

expect_pass on_service check
expect_pass on_service fuzz --seed 1 --cases 100

expect_pass on_real_timers check --shard 1/32
expect_fault on_real_timers service/app.py '^    scheduler.start()' '' RP-1 --only retry/plan/credit-card-600
expect_fault on_real_timers service/rules.py '20_000' '60_000' CM-3 --only breaker/timeout/never-answered
expect_fault on_real_timers service/gateway.py 'self.store.news()$' \
  '&; self.store.change("UPDATE payments SET due = NULL WHERE due < ?", self.clock.now())' RP-2 --only retry/restart/overdue
# A scheduler that yields between its jobs, by timers that a stopped clock would never reach.
sed -i.kept 's/^        gateway.run_due_jobs()/        for _ in range(40): await asyncio.sleep(0.001)\n&/' service/app.py
expect_pass on_real_timers check --only retry/plan/credit-card-600
mv service/app.py.kept service/app.py

expect_pass on_rescue_service check

expect_fault on_service service/client.py 'TRIES = 1' 'TRIES = 2' TR-2 --only breaker/errors
expect_fault on_service service/operations.py 'if row..was_sent..:' 'if False:' OP-2 --only operations/cancel
expect_fault on_service service/store.py '^PRAGMA synchronous = OFF;' '& DROP TABLE IF EXISTS payments;' RP-1 --only retry/restart/plans
expect_fault on_service service/gateway.py 'counter = connector' 'counter = f"{connector} {id(self)}"' CM-4 --only breaker/window/five-errors
expect_fault on_service service/operations.py 'if answer.get(RECEIPTS.kind.):' 'if answer.get("status") != "error":' OP-1 --only operations/settle/repeated
expect_fault on_rescue_service python/rescue.py 'if self.attempts > 1:' 'if False:' AR-11 --only AR-11
expect_fault on_python python/breaker.py 'RECOVERY = 300' 'RECOVERY = 240' CM-9
expect_fault on_python python/plan.py 'return 4 \* HOUR' 'return 3 * HOUR' RP-3
expect_fault on_python python/rescue.py '4 \* SECOND, 16' '2 * SECOND, 16' AR-6
expect_fault on_python python/declines.py 'HARD_BAR = 30' 'HARD_BAR = 29' DC-1
expect_fault on_node node/breaker.js 'THRESHOLD = 5' 'THRESHOLD = 6' CM-4
expect_fault on_c c/gateway.c '= 20000' '= 25000' CM-3

expect_known_failures opossum 'node libraries/opossum.js'
expect_known_failures cockatiel 'node libraries/cockatiel.js'
expect_known_failures pybreaker 'python3 libraries/pybreaker_adapter.py'
