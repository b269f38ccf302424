#!/usr/bin/env bash
# Checks the style and the format of all JavaScript and CSS. With --fix, mends what it can.
set -euo pipefail
cd "$(dirname "$0")/../.."
tests/web/install.sh
readonly tools=tests/web/node_modules/.bin
mapfile -t files < <(git ls-files --cached --others --exclude-standard -- '*.js' '*.css')
mapfile -t scripts < <(printf '%s\n' "${files[@]}" | grep '\.js$')
format=--check
[[ ${1:-} == --fix ]] && format=--write

"$tools/prettier" "$format" --print-width 100 --log-level warn "${files[@]}"
"$tools/eslint" --config tests/web/eslint.config.js --max-warnings 0 "$@" "${scripts[@]}"
