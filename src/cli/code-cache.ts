// Parsing and compiling a bundle is most of the time to start, so V8's compiled code is kept for the next start.
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { cachedDataVersionTag } from "node:v8";
import { Script } from "node:vm";
import { threadId } from "node:worker_threads";
import { optimizeAsUsual, optimizeOnlyHotCode } from "../config/optimizing.ts";
import { cacheFolder } from "./cache-folder.ts";

/** By then a server has usually answered its first queries, and the code for them is compiled too. */
const SETTLED_MILLISECONDS = 2500;

/** Code is saved again only if it has grown by this factor. */
const WORTH_SAVING = 1.1;

const FILES_KEPT = 16;

/**
 * Runs a CommonJS bundle and gives its exports. `digest` identifies its content, which V8 does not check.
 * A server keeps to the code that it first gets, since more would make it start later. The other threads save theirs
 * as it grows.
 */
export function loadBundle(file: string, digest: string, require: NodeJS.Require, isServer: boolean): unknown {
  const flags = cachedDataVersionTag();
  const name = `${digest}-${process.version}-${process.arch}-${flags}`;
  const own = () => readCode(join(codeFolder(), name), true);
  const shipped = () => readCode(join(dirname(file), "compiled", name), false);
  const cachedData = isServer ? (shipped() ?? own()) : (own() ?? shipped());
  // The bundle starts with the head of its wrapper, so that its text is used with no copy. On Node 20, reading it as
  // "utf8" takes twice as long as this, and "latin1" sets off a full collection in the middle of the first query.
  const script = new Script(readFileSync(file).toString(), { filename: file, cachedData });
  let savedBytes = cachedData && !script.cachedDataRejected ? cachedData.length : 0;
  const save = (): void => {
    // Another thread may change the flags meanwhile, but does so only once.
    const code = codeUnder(flags, script) ?? codeUnder(flags, script);
    if (!code || code.length < savedBytes * WORTH_SAVING) return;
    savedBytes = code.length;
    writeCode(name, code);
  };
  if (!isServer || !savedBytes) setTimeout(save, SETTLED_MILLISECONDS).unref();
  process.once("exit", () => savedBytes || save());

  const module = { exports: {} };
  script.runInThisContext()(module, module.exports, require, file, dirname(file));
  return module.exports;
}

/** Code that is saved under other V8 flags would be refused at the next start. */
function codeUnder(flags: number, script: Script): Buffer | undefined {
  const wasChanged = cachedDataVersionTag() !== flags && optimizeAsUsual();
  const code = cachedDataVersionTag() === flags ? script.createCachedData() : undefined;
  const stayed = cachedDataVersionTag() === flags;
  if (wasChanged) optimizeOnlyHotCode();
  return stayed ? code : undefined;
}

const codeFolder = (): string => join(cacheFolder(), "compiled");

/** The code is run unchecked, so it must be whole, and either this user's own or a part of the package. */
function readCode(path: string, mustBeOwn: boolean): Buffer | undefined {
  try {
    if (mustBeOwn && process.getuid && statSync(path).uid !== process.getuid()) return undefined;
    const stored = readFileSync(path);
    return stored.readUInt32LE(stored.length - 4) === stored.length ? stored.subarray(0, -4) : undefined;
  } catch {
    return undefined;
  }
}

function writeCode(name: string, code: Buffer): void {
  try {
    const folder = codeFolder();
    const draft = join(folder, `${name}.${process.pid}.${threadId}`);
    const stored = Buffer.concat([code, Buffer.alloc(4)]);
    stored.writeUInt32LE(stored.length, code.length);
    mkdirSync(folder, { recursive: true });
    writeFileSync(draft, stored, { mode: 0o600 });
    renameSync(draft, join(folder, name));
    const files = readdirSync(folder).map((file) => ({ file, time: statSync(join(folder, file)).mtimeMs }));
    for (const { file } of files.sort((a, b) => b.time - a.time).slice(FILES_KEPT)) rmSync(join(folder, file));
  } catch {
    // With no cache to write to, the next start is only slower.
  }
}
