# Runs named steps, and lists their times at the end. `$work` is a folder that lasts as long as the script.

work=$(mktemp -d "${TMPDIR:-/tmp}/tybatis-ci-XXXXXX")
# The database servers' programs go there, and a user other than root runs them.
chmod 755 "$work"
touch "$work/times"
background=

clock() { printf '%3d:%02d' $(($1 / 60)) $(($1 % 60)); }

# step NAME COMMAND...
step() {
  local name=$1 start=$SECONDS status
  shift
  echo "==== $name"
  # Under `if` or `||`, a function would go on after a failed command.
  set +e
  (set -e; "$@")
  status=$?
  set -e
  [ "$status" = 0 ] || name="$name: FAILED"
  echo "$(clock $((SECONDS - start)))  $name" | tee -a "$work/times"
  return "$status"
}

# Starts a step on the other core, in a process group of its own. `await_background` shows its output.
background_step() {
  set -m
  step "$1 (in the background)" "${@:2}" < /dev/null > "$work/background.log" 2>&1 &
  background=$!
  set +m
}

await_background() {
  local status=0
  wait "$background" || status=$?
  background=
  cat "$work/background.log"
  return "$status"
}

finish() {
  if [ -n "$background" ]; then
    kill -- "-$background" 2> /dev/null || true
    wait "$background" || true
  fi
  echo '==== Times'
  cat "$work/times"
  echo "$(clock "$SECONDS")  In all"
  rm -rf "$work"
}
trap finish EXIT
