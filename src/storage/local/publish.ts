import { createHash, randomUUID } from "node:crypto";
import {
  accessSync,
  constants,
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { hostname } from "node:os";
import { basename, dirname, join, sep } from "node:path";
import { isAllowed, requireAllowed } from "../confinement.ts";
import { systemCode } from "../errors.ts";
import { realPath, removeAll, removeIfEmpty, syncPath } from "./disk.ts";

// A write builds its files in a hidden job folder and then moves them into place. Where that takes more than one
// rename, the job first records them in a journal. So whoever next opens the target can finish a job that was killed
// after that point, and discard one that was killed before it.
//
//   .NAME.piezo/HOST-PID-ID/new/          what is to appear, laid out as in the target
//                          /old-N         what it replaced
//                          /journal.json
//                          /.piezo-draft-* files that tasks are writing

/** Paths relative to the target; the empty path is the target itself. */
export interface Changes {
  readonly remove: readonly string[];
  readonly add: readonly string[];
}

const WORKSHOP = ".piezo";
const JOURNAL = "journal.json";
/** Carrying out a journal takes far less than this, so an older one's writer is gone, whatever has its process id now. */
const JOURNAL_LIFE_MILLISECONDS = 60_000;

const running = new Set<string>();

const hostTag = (): string => createHash("sha256").update(hostname()).digest("hex").slice(0, 8);
const besideTarget = (target: string): string => join(dirname(target), `.${basename(target).slice(0, 200)}${WORKSHOP}`);
const isPresent = (path: string): boolean => lstatSync(path, { throwIfNoEntry: false }) !== undefined;

/** False for a mount point, and for a folder whose parent is not ours to change. */
function canRename(target: string): boolean {
  if (existsSync(target) && !isAllowed(dirname(target))) return false;
  if (!existsSync(target)) return true;
  try {
    accessSync(dirname(target), constants.W_OK);
    return statSync(target).dev === statSync(dirname(target)).dev;
  } catch {
    return false;
  }
}

export class FolderJob {
  /** Where the new files go. */
  readonly additions: string;
  readonly folder: string;
  private readonly isInside: boolean;

  /** `target` has no symbolic link at its end. */
  constructor(private readonly target: string) {
    this.isInside = !canRename(target);
    const workshop = this.isInside ? join(target, WORKSHOP) : besideTarget(target);
    this.folder = join(workshop, `${hostTag()}-${process.pid}-${randomUUID()}`);
    this.additions = join(this.folder, "new");
    if (existsSync(workshop)) requireAllowed(workshop);
    mkdirSync(this.additions, { recursive: true });
    running.add(this.folder);
  }

  /** Never yields, so no query of this process sees a state in between. */
  publish(wanted: Changes): void {
    const changes = this.isInside ? this.entryByEntry(wanted) : wanted;
    // A partition folder may be a symbolic link.
    for (const path of [...changes.remove, ...changes.add]) requireAllowed(join(this.target, dirname(path)));
    if (changes.remove.length + changes.add.length > 1) {
      const draft = join(this.folder, "journal.draft");
      writeFileSync(draft, JSON.stringify(changes));
      syncPath(draft);
      renameSync(draft, join(this.folder, JOURNAL));
      for (const folder of [this.folder, dirname(this.folder)]) syncPath(folder);
    }
    const done: Move[] = [];
    try {
      carryOut(movesOf(changes, this.folder, this.target), done);
    } catch (error) {
      for (const [from, to] of done.reverse()) renameSync(to, from);
      rmSync(join(this.folder, JOURNAL), { force: true });
      throw error;
    }
    rmSync(join(this.folder, JOURNAL), { force: true });
  }

  /** Removes what was replaced, or what was never published. A journal that is still there is left for recovery. */
  close(): void {
    running.delete(this.folder);
    if (!existsSync(join(this.folder, JOURNAL))) discard(this.folder);
  }

  private entryByEntry({ remove, add }: Changes): Changes {
    return {
      remove: remove.includes("") ? readdirSync(this.target).filter((name) => name !== WORKSHOP) : remove,
      add: add.includes("") ? readdirSync(this.additions) : add,
    };
  }
}

type Move = readonly [from: string, to: string];

const movesOf = ({ remove, add }: Changes, job: string, target: string): Move[] => [
  ...remove.map((path, i): Move => [join(target, path), join(job, `old-${i}`)]),
  ...add.map((path): Move => [join(job, "new", path), join(target, path)]),
];

function carryOut(moves: readonly Move[], done: Move[] = []): void {
  for (const move of moves) {
    renameSync(...move);
    done.push(move);
  }
  for (const folder of new Set(moves.map(([, to]) => dirname(to)))) syncPath(folder);
}

function discard(job: string): void {
  removeAll(job);
  // Another job may be using the workshop.
  removeIfEmpty(dirname(job));
}

function isAbandoned(job: string): boolean {
  if (running.has(job)) return false;
  const journal = statSync(join(job, JOURNAL), { throwIfNoEntry: false });
  if (journal && Date.now() - journal.mtimeMs > JOURNAL_LIFE_MILLISECONDS) return true;
  const [host, pid] = basename(job).split("-");
  if (host !== hostTag()) return false;
  try {
    process.kill(Number(pid), 0);
    return Number(pid) === process.pid;
  } catch (error) {
    return systemCode(error) === "ESRCH";
  }
}

/** A journal may have come with somebody else's data, so it may move nothing outside its job and its target. */
function remainingMoves(job: string, target: string): Move[] {
  const moves = movesOf(JSON.parse(readFileSync(join(job, JOURNAL), "utf8")) as Changes, job, target);
  const isConfined = (path: string): boolean =>
    path === target ||
    [job, target].some(
      (folder) => existsSync(dirname(path)) && (realpathSync(dirname(path)) + sep).startsWith(folder + sep),
    );
  // Each move either fills a place in the job folder or empties one, which tells whether it has been made.
  const isPending = ([from, to]: Move): boolean => (from.startsWith(job + sep) ? isPresent(from) : !isPresent(to));
  return moves.filter((move) => isPending(move) && move.every(isConfined));
}

/** Finishes or discards the writes to this folder that a dead process left behind. */
export function recoverFolder(path: string): void {
  const target = realPath(path);
  for (const workshop of [besideTarget(target), join(target, WORKSHOP)].filter((folder) => existsSync(folder))) {
    try {
      if (lstatSync(workshop).isSymbolicLink()) continue;
      const names = readdirSync(workshop).filter((name) => /^[0-9a-f]{8}-\d+-[0-9a-f-]{36}$/.test(name));
      for (const job of names.map((name) => join(workshop, name)).filter(isAbandoned)) {
        if (existsSync(join(job, JOURNAL))) carryOut(remainingMoves(job, target));
        rmSync(join(job, JOURNAL), { force: true });
        discard(job);
      }
    } catch (error) {
      // A reader may have no right to write here, or another process may have got there first.
      if (!["EACCES", "EPERM", "EROFS", "ENOENT"].includes(systemCode(error) ?? "")) throw error;
    }
  }
}
