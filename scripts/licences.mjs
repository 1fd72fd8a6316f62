import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

const DATA_SKETCHES = `===== Apache DataSketches (Apache-2.0) =====

The curves of the HLL estimator are measurements of Apache DataSketches, a project of the Apache Software Foundation.`;

/** The licence of each library that has a file among the bundles' inputs. */
export function licenceNotices(inputs) {
  const folders = new Set(inputs.flatMap((file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []));
  return [...[...folders].sort().map(notice), DATA_SKETCHES].join("\n\n");
}

function notice(folder) {
  const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
  const texts = files.map((file) => readFileSync(join(folder, file), "utf8").trim());
  return [`===== ${name} ${version} (${license}) =====`, ...texts].join("\n\n");
}
