import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { requireWithin } from "../config/limits.ts";
import { illegalArgumentError, notSupported, runtimeError } from "../errors/error.ts";
import { noteHeld, noteReleased } from "../guard/leftovers.ts";
import type { PythonArtifacts } from "../plan/python.ts";

const CACHE = "cache/";

/** What a client has uploaded: the blocks of large local frames, in memory, and files for Python, on disk. */
export class Artifacts {
  private blocks = new Map<string, Uint8Array>();
  private bytes = 0;
  private files: PythonArtifacts | undefined;

  /** `name` is the kind of artifact, a slash, and its own name. */
  add(name: string, data: Uint8Array): void {
    const [kind, ...path] = name.split("/");
    if (path.length === 0 || path.some((part) => /^\.{0,2}$|[\\\0]/.test(part) || Buffer.byteLength(part) > 255)) {
      const problem = `An artifact's name must be a plain relative path, and '${name}' is not.`;
      throw illegalArgumentError("INVALID_ARTIFACT_PATH", problem, { name });
    }
    switch (kind) {
      case "cache":
        if (!this.has(name)) this.bytes += data.length;
        this.blocks.set(path.join("/"), data);
        break;
      case "pyfiles":
      case "files":
      case "archives":
        this.addFile(kind, path.join("/"), data);
        break;
      // Scala's shell uploads its classes unasked. Only a JVM closure could use them, and that is refused by name.
      case "classes":
      case "jars":
        break;
      default:
        throw notSupported(`artifacts of the kind ${kind}`);
    }
  }

  requireRoom(bytes: number): void {
    requireWithin("maxArtifactBytes", this.bytes + bytes);
  }

  has(name: string): boolean {
    return name.startsWith(CACHE) && this.blocks.has(name.slice(CACHE.length));
  }

  block(hash: string): Uint8Array | undefined {
    return this.blocks.get(hash);
  }

  get forPython(): PythonArtifacts | undefined {
    return this.files;
  }

  clone(): Artifacts {
    const copy = new Artifacts();
    copy.bytes = this.bytes;
    copy.blocks = new Map(this.blocks);
    if (this.files) {
      copy.files = { ...this.files, folder: newFolder() };
      cpSync(this.files.folder, copy.files.folder, { recursive: true });
    }
    return copy;
  }

  close(): void {
    if (this.files) removeFolder(this.files.folder);
    this.files = undefined;
    this.blocks.clear();
  }

  private addFile(kind: string, name: string, data: Uint8Array): void {
    this.files ??= { folder: newFolder(), imports: [], archives: [] };
    const { folder, imports, archives } = this.files;
    const path = join(folder, kind === "archives" ? ".archives" : "", name);
    if (existsSync(path)) {
      if (readFileSync(path).equals(data)) return;
      throw runtimeError("ARTIFACT_ALREADY_EXISTS", `This session already has a different artifact named ${name}.`, {
        normalizedRemoteRelativePath: `${kind}/${name}`,
      });
    }
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, data);
    this.bytes += data.length;
    if (kind === "archives") this.files = { folder, imports, archives: [...archives, name] };
    if (kind === "pyfiles" && !name.endsWith(".py")) this.files = { folder, imports: [...imports, name], archives };
  }
}

function newFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), "piezo-artifacts-"));
  noteHeld("folder", folder);
  return folder;
}

function removeFolder(folder: string): void {
  rmSync(folder, { recursive: true, force: true });
  noteReleased("folder", folder);
}
