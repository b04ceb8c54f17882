#!/usr/bin/env bash
# Runs the suites and the real applications' mappers that are kept beside the checkout.
set -euo pipefail

run() { node ../shared/conformance/run.mjs "$@"; }

run ../shared/conformance/sql ../shared/real-mappers
for url in sqlite: "$TYBATIS_TEST_POSTGRES" "$TYBATIS_TEST_MYSQL"; do
  run ../shared/conformance/results --url "$url"
done

# The one timed case is measured by bench/paging.js.
node ../shared/cases/run.mjs ../shared/cases/transactions ../shared/cases/drivers ../shared/cases/mapping \
  ../shared/cases/crud $(find ../shared/cases/speed -name '*.case.mjs' ! -name 'page-costs-a-page.*' | sort)

for folder in ../shared/real-mappers/*/; do
  node dist/cli/main.js check "$folder" --url '' | tail -n 1
done
node .ci/jpetstore.js ../shared/real-mappers/jpetstore
