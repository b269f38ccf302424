#!/usr/bin/env bash
# Makes a man page of a program's own help, so that the two cannot disagree.
# Usage: manual.sh PROGRAM PAGE, which writes PAGE.gz.
set -euo pipefail
readonly program=$1 page=$2 name=${1##*/}

# Headings become subsections, and each flag a paragraph. Its text begins in column 31.
roff_of_help() {
  "$program" "$@" --help | sed 's/\\/\\e/g' | awk '
    NR <= 2 || !NF { next }
    /^[^ ]/ { sub(/:$/, ""); print ".SS " $0; next }
    /^  [^ ]/ {
      split_at = substr($0, 30, 1) == " " && substr($0, 31, 1) != " " ? 30 : length($0)
      flag = substr($0, 3, split_at - 2)
      sub(/ +$/, "", flag); gsub(/-/, "\\-", flag)
      print ".TP\n.B " flag
      $0 = substr($0, split_at + 1)
    }
    NF { sub(/^ +/, ""); gsub(/--/, "\\-\\-"); print "\\&" $0 }'
}

summary_of() { "$program" "$@" --help | sed -n 1p; }

{
  echo ".TH ${name^^} 1 \"\" \"$("$program" --version | sed -n 1p)\""
  printf '.SH NAME\n%s \\- %s\n' "$name" "$(summary_of)"
  printf '.SH SYNOPSIS\n%s\n' "$("$program" --help | sed -n 's/^Usage: //p')"
  echo ".SH DESCRIPTION"
  roff_of_help
  for command in $("$program" --help | sed -n '/^Subcommands:/,$s/^  \([a-z]*\) .*/\1/p'); do
    printf '.SH %s\n%s.\n' "${name^^} ${command^^}" "$(summary_of "$command")"
    roff_of_help "$command"
  done
  printf '.SH EXIT STATUS\n0 when done, 1 on failure, 2 on wrong usage.\n'
  printf '.SH SEE ALSO\nThe manual, in /usr/share/doc/vernier/docs.\n'
} >"$page"
gzip -9nf "$page"
