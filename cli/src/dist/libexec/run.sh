# shellcheck shell=sh disable=SC2154
# Sourced by both launchers, which set $classpath and $main. Replaces the shell with the JVM, so
# that signals reach it.

java=${JAVA_HOME:+$JAVA_HOME/bin/}java
if ! command -v "$java" >/dev/null 2>&1; then
  echo "freshness: $java was not found. Install Java 17 or later, or set JAVA_HOME." >&2
  exit 1
fi

# In the C locale, the JVM on Linux garbles file names and variables that are not ASCII.
case ${LC_ALL:-${LC_CTYPE:-${LANG:-C}}} in
  C | POSIX) [ "$(uname)" != Linux ] || export LC_ALL=C.UTF-8 ;;
esac

case ${1-} in
  broker | relay | sidecar) options=-XX:+ExitOnOutOfMemoryError ;;
  status | init | teardown | help | -*) options=-XX:TieredStopAtLevel=1 ;;
  *) options= ;;
esac

set -f
# The JVM's own messages go to stderr, since stdout may be one JSON document.
# shellcheck disable=SC2086
exec "$java" -XX:+DisplayVMOutputToStderr -Xlog:disable -Xlog:all=warning:stderr \
  $options ${JAVA_OPTS-} -cp "$classpath" "$main" "$@"
