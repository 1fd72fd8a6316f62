#!/usr/bin/env bash
# Installs Piezo outside the checkout by each route that is named, and runs a join from PySpark.
# Routes: tarball, wheel, npm-git, pip-git. The two git routes see only what is committed.
set -euo pipefail
cd "$(dirname "$0")/.."
checkout=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
python=$(node_modules/.bin/tsx scripts/python.ts test -c 'import sys; print(sys.executable)')
packages=$("$python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
unset PYTHONPATH PYSPARK_PYTHON JAVA_HOME

cat >"$scratch/join.py" <<'PYTHON'
from pyspark.sql.functions import udf

rows = spark.range(3).join(spark.range(1, 5), "id").select(udf(lambda n: n * 10, "long")("id")).collect()
assert sorted(row[0] for row in rows) == [10, 20], rows
PYTHON

check_npm() {
  echo '{ "type": "module" }' >package.json
  npm install --no-audit --no-fund --loglevel=error "$1"
  PYSPARK_PYTHON=$python node_modules/.bin/piezo run ../join.py
  cat >start.ts <<'TYPESCRIPT'
import { type PiezoServer, startServer } from "piezo-connect";
const server: PiezoServer = await startServer({ conf: { "spark.sql.ansi.enabled": false } });
await server.close();
TYPESCRIPT
  "$checkout/node_modules/.bin/tsc" --strict --module nodenext --target es2022 --outDir . start.ts
  node start.js
}

check_pip() {
  "$python" -m venv --without-pip venv
  # PySpark and pytest are borrowed, to save installing them again.
  echo "$packages" >"$(venv/bin/python -c 'import sysconfig; print(sysconfig.get_path("purelib"))')/borrowed.pth"
  venv/bin/python -m pip install --quiet --disable-pip-version-check "$1"
  cp -r "$checkout/examples/pytest_suite" suite
  # This PATH has neither Node nor Java.
  PATH=$PWD/venv/bin piezo run ../join.py
  PATH=$PWD/venv/bin python -m pytest --piezo --quiet --disable-warnings suite
}

for route in "${@:?name a route: tarball, wheel, npm-git or pip-git}"; do
  mkdir "$scratch/$route"
  cd "$scratch/$route"
  case $route in
    tarball)
      npm pack --silent "$checkout"
      check_npm ./piezo-connect-*.tgz
      ;;
    wheel)
      "$python" -m pip wheel --quiet --disable-pip-version-check --no-deps "$checkout/clients/python"
      check_pip ./piezo_connect-*.whl
      ;;
    npm-git) check_npm "git+file://$checkout" ;;
    pip-git) check_pip "git+file://$checkout#subdirectory=clients/python" ;;
    *) echo "There is no route named $route." >&2 && exit 2 ;;
  esac
  echo "$route: works"
done
