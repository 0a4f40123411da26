#!/usr/bin/env bash
# The longer tests of streamed files and of distributed runs.
set -euo pipefail

# Without a server, the tests would be skipped.
redis-server --version
npx ava --config test/distributed/slow.config.mjs
