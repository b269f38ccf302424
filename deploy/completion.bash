# Completes vernier and vernierd from their own help.
# shellcheck shell=bash

_vernier() {
  local program=$1 word=$2 previous=$3 choices='' command=()
  [[ $program == *vernierd || $COMP_CWORD -eq 1 ]] || command=("${COMP_WORDS[1]}")
  case $previous in
    --method) choices='ml spectrum average music sft vote' ;;
    --kind) choices='complete prefix type1 type2 sft planned' ;;
    --format) choices='cf32 ci16 ci8 cu8 cf64 rf32 ri16 rf64' ;;
    --log-level) choices='debug info warn error' ;;
    *)
      if [[ $word == -* ]]; then
        choices=$("$program" "${command[@]}" --help 2>/dev/null | grep -oP '^  (-h,)?\K--[a-z-]+')
      elif [[ $COMP_CWORD -eq 1 ]]; then
        choices=$("$program" --help | sed -n '/^Subcommands:/,$s/^  \([a-z]*\) .*/\1/p')
      fi
      ;;
  esac
  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _vernier vernier vernierd
